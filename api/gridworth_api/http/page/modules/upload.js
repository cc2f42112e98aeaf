import { action } from "./actions.js";
import { announce, byId } from "./elements.js";
import { readingOf } from "./reading.js";
import { request } from "./service.js";
import { say } from "./words.js";

export const hideReading = () => (byId("reading").hidden = true);

async function chosenParts() {
  const parts = new FormData();
  for (const input of [byId("study"), byId("files")]) {
    for (const file of input.files) {
      // A browser will not read a file that has been edited since it was chosen.
      await file.slice(0, 1).arrayBuffer().catch(() => {
        input.value = "";
        throw new Error(say("{file} has changed since you chose it. Choose it again.", { file: file.name }));
      });
      parts.append(input.id, file);
    }
  }
  return parts;
}

byId("upload").onchange = hideReading;
byId("upload").onsubmit = action(async (button) => {
  hideReading();
  const options = { method: "POST", body: await chosenParts() };
  if (button.id === "check") {
    byId("tables").replaceChildren(...readingOf(await (await request("/v1/studies/validate", options)).json()));
    byId("reading").hidden = false;
    byId("reading").focus();
  } else {
    await request("/v1/studies", options);
    byId("upload").reset();
    announce("submitted");
  }
});
