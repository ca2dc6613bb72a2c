// Demand that a shipping plan leaves unmet, and the way on when there is no plan for all of it.

import { el, notice, refill } from "../dom.js";
import { exactly, number, someOf, sum } from "../words.js";
import { nodeName, total } from "./network-diagram.js";
import { relaxationOffer } from "./relaxation.js";

function shortfalls(instance, solution) {
  const places = solution.nodes?.map((state, index) => [nodeName(solution, index), total(state.unmet)])
    ?? solution.unmet_demand.map((unmet, sink) => [instance?.sink_names?.[sink] ?? `Sink ${sink}`, unmet]);
  return places.filter(([, unmet]) => unmet > 0).sort((a, b) => b[1] - a[1]);
}

function inWords(instance, solution) {
  const short = shortfalls(instance, solution);
  const wanted = instance && sum(instance.demand ?? instance.nodes.map((node) => total(node.demand)));
  return short.length > 0 && notice("",
    el("strong", {}, `Demand is not met in full: ${number(sum(short, ([, unmet]) => unmet))}${instance ? ` of ${exactly(wanted)}` : ""} is missing. `),
    `Short: ${someOf(short.map(([name, unmet]) => `${name} (${number(unmet)})`))}.`);
}

export function shortagePanel(instance) {
  const offer = relaxationOffer(instance, "allow_shortage", "Ship as much as possible", "Meets as much demand as it can, and says who goes short.");
  const words = el("div", { class: "notices" });
  const node = el("div", {}, offer.node, words);
  let shown = null;
  const update = (job) => {
    const solution = job.result?.solution;
    offer.update(job);
    if (solution !== shown) refill(words, solution && inWords(instance, solution));
    shown = solution;
    node.hidden = offer.node.hidden && !words.hasChildNodes();
  };
  return { node, update };
}
