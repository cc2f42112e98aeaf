import { showProblem } from "./problems.js";

// Wraps what a click or a form does: one at a time, with its error shown in `box`.
export function action(work, box) {
  let isBusy = false;
  return async (event) => {
    event.preventDefault();
    if (isBusy) return;
    const button = event.submitter ?? event.currentTarget;
    isBusy = true;
    button.setAttribute("aria-disabled", "true"); // `disabled` would drop the keyboard's focus
    showProblem(null, box);
    try {
      await work(button);
    } catch (error) {
      showProblem(error, box);
    }
    button.removeAttribute("aria-disabled");
    isBusy = false;
  };
}
