// Starts the form, and shows the view that the address names.

import { ApiError } from "./api.js";
import { button, byId, el, fill, toast } from "./dom.js";
import { loadMethods } from "./form/form.js";
import { read } from "./form/source.js";
import { askForKey } from "./key.js";
import { showComparison } from "./views/compare.js";
import { showHome } from "./views/home.js";
import { showJob } from "./views/job.js";
import { showJobList } from "./views/list.js";

const ROUTES = [
  ["job", /^#\/jobs\/([\w-]+)$/, showJob],
  ["compare", /^#\/compare\/([\w,-]+)(?:\?without=(.+))?$/, showComparison],
  ["jobs", /^#\/jobs\/?$/, showJobList],
  ["home", /^/, showHome],
];

const view = byId("view");
let current = new AbortController();

function showFailure(error) {
  const gone = error.status === 404;
  const why = gone ? "It has expired, was deleted, or belongs to another API key." : error.message;
  const action = gone ? el("a", { href: "#/jobs" }, "See the recent jobs") : button("Try again", restart);
  const parts = [el("h1", {}, gone ? "No such job" : "This could not be shown"), el("p", {}, why), el("p", {}, action)];
  fill(view, el("div", { class: "card empty stack", role: "alert" }, parts));
}

async function route() {
  current.abort();
  const { signal } = (current = new AbortController());
  const [name, pattern, show] = ROUTES.find(([, each]) => each.test(location.hash));
  document.body.dataset.view = name;
  document.title = "Tourflow";
  for (const link of ["home", "jobs"]) byId(`nav-${link}`).ariaCurrent = link === name ? "page" : null;
  try {
    await show(fill(view), signal, ...location.hash.match(pattern).slice(1));
  } catch (error) {
    if (signal.aborted) return;
    showFailure(error);
    if (!(error instanceof ApiError)) throw error;
  }
}

function restart() {
  loadMethods();
  route();
}

addEventListener("hashchange", () => {
  route();
  view.focus({ preventScroll: true });
  scrollTo(0, 0);
});

// A refused action needs no handler of its own: the service's reason is what there is to say.
addEventListener("unhandledrejection", (event) => {
  if (event.reason instanceof ApiError) toast(event.reason.message);
  if (event.reason instanceof ApiError || event.reason?.name === "AbortError") event.preventDefault();
});

// The second click of a double click may land on the next view's button, such as Stop where Continue was.
addEventListener("click", (event) => {
  if (event.detail < 2 || !event.target.closest(".primary, .heading")) return;
  event.preventDefault();
  event.stopPropagation();
}, { capture: true });

byId("skip").addEventListener("click", () => view.focus());
byId("key-button").addEventListener("click", async () => {
  if (!(await askForKey())) return;
  fill(byId("toast"));
  read();
  restart();
});
restart();
