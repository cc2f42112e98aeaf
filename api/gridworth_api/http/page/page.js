import { action } from "./modules/actions.js";
import { showChosen } from "./modules/comparison.js";
import { byId } from "./modules/elements.js";
import { showExamples } from "./modules/examples.js";
import { refresh, showKinds } from "./modules/list.js";
import { showProblem } from "./modules/problems.js";
import { request } from "./modules/service.js";
import { hideReading } from "./modules/upload.js";
import { language, translate } from "./modules/words.js";

function useLanguage() {
  localStorage.setItem("language", (document.documentElement.lang = language()));
  translate(document);
  showKinds();
  showChosen();
  showExamples().catch(() => {}); // the list says so if the service is away or wants a key
  // The service wrote these in the other language.
  showProblem(null);
  hideReading();
  refresh();
}

byId("sign-in").onsubmit = action(async () => {
  sessionStorage.setItem("key", byId("key").value.trim());
  await request("/v1/studies?limit=1");
  await refresh();
});
byId("language").value = localStorage.getItem("language") ?? (navigator.language.startsWith("es") ? "es" : "en");
byId("language").onchange = useLanguage;
useLanguage();
