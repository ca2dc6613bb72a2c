// A network's plan in words and tables: its findings, costs, flows, nodes and products.

import { card, el, fill } from "../dom.js";
import { costWord, number, sum, title } from "../words.js";
import { nodeName, total } from "./network-diagram.js";
import { Table } from "./table.js";

const of = (value, product) => (typeof value === "object" ? value?.[product] : value);
const numeric = (heading, key, wideOnly) => ({ title: heading, numeric: true, wideOnly, value: (row) => row[key] });
const words = (heading, key) => ({ title: heading, value: (row) => row[key] });
const isFull = (amount, capacity) => capacity != null && amount >= capacity * (1 - 1e-12);

function flowRows({ lanes }, solution) {
  const carried = new Map();
  for (const { lane, amount } of solution.flows) carried.set(lane, (carried.get(lane) ?? 0) + amount);
  return solution.flows.map((flow) => {
    const lane = lanes[flow.lane];
    const limit = isFull(carried.get(flow.lane), lane.capacity) ? "Full" : isFull(lane.minimum ?? 0, carried.get(flow.lane)) ? "At minimum" : "";
    const unitCost = of(lane.cost, flow.product) ?? 0;
    return { ...flow, start: nodeName(solution, flow.from), end: nodeName(solution, flow.to), limit, unitCost, cost: unitCost * flow.amount };
  });
}

function nodeRows(instance, solution, flows) {
  const outbound = new Float64Array(solution.nodes.length);
  for (const flow of flows) outbound[flow.from] += flow.cost;
  return solution.nodes.map((state, index) => {
    const node = instance.nodes[index];
    const site = node.fixed_cost && !state.open ? "Closed" : isFull(state.throughput, node.capacity) ? "Full" : node.fixed_cost ? "Open" : "";
    return { ...state, name: nodeName(solution, index), site, outbound: outbound[index], supplied: total(state.supplied), unmet: total(state.unmet) };
  });
}

function productRows({ products, nodes }, solution, flows) {
  return products.map((product) => ({
    product,
    demand: sum(nodes, (node) => node.demand?.[product]),
    supplied: sum(solution.nodes, (state) => state.supplied[product]),
    unmet: sum(solution.nodes, (state) => state.unmet[product]),
    cost: sum(flows, (flow) => (flow.product === product ? flow.cost : 0)),
  }));
}

/** A row for each product that a node supplies, handles or wants. */
function nodeProductRows({ products, nodes }, solution) {
  const rows = solution.nodes.map((state, index) => products.map((product) => ({
    name: nodeName(solution, index), product, received: 0, sent: 0, demand: nodes[index].demand?.[product] ?? 0,
    unmet: state.unmet[product] ?? 0, price: state.price?.[product],
  })));
  for (const { from, to, product, amount } of solution.flows) {
    rows[from][products.indexOf(product)].sent += amount;
    rows[to][products.indexOf(product)].received += amount;
  }
  return rows.flat().filter((row) => row.received || row.sent || row.demand);
}

export function networkTables(instance) {
  const { products, nodes, lanes } = instance;
  const hasPrices = ![...nodes, ...lanes].some((item) => item.fixed_cost || item.single_source);
  const word = costWord(instance);
  const flows = new Table({
    label: "flows",
    columns: [
      words("From", "start"), words("To", "end"), products && words("Product", "product"), numeric("Amount", "amount"),
      numeric(`Unit ${word}`, "unitCost", true), numeric(title(word), "cost"), words("Limit", "limit"),
      hasPrices && lanes.some((lane) => lane.capacity != null) && numeric("Capacity price", "capacity_price", true),
    ].filter(Boolean),
    text: (row) => [row.start, row.end, row.product].join("\n"),
    filter: { label: "Only lanes at their limit", test: (row) => row.limit },
  });
  const places = new Table({
    label: "nodes",
    columns: [
      words("Node", "name"), words("Site", "site"), numeric("Supplied", "supplied", true), numeric("Throughput", "throughput"),
      numeric("Unmet", "unmet"), numeric(`Outbound ${word}`, "outbound", true),
      hasPrices && !products && numeric("Price", "price"), hasPrices && numeric("Capacity price", "capacity_price", true),
    ].filter(Boolean),
    text: (row) => row.name,
    filter: { label: "Only sites and shortfalls", test: (row) => row.site || row.unmet > 0 },
  });
  const goods = new Table({
    label: "products",
    columns: [words("Product", "product"), numeric("Demand", "demand"), numeric("Supplied", "supplied"), numeric("Unmet", "unmet"), numeric(`Lane ${word}`, "cost")],
  });
  const byProduct = new Table({
    label: "nodes by product",
    columns: [
      words("Node", "name"), words("Product", "product"), numeric("Received", "received"), numeric("Sent", "sent"),
      numeric("Demand", "demand", true), numeric("Unmet", "unmet"), hasPrices && numeric("Price", "price"),
    ].filter(Boolean),
    text: (row) => `${row.name}\n${row.product}`,
  });
  const [findings, costs] = [el("ul", { class: "findings" }), el("dl", { class: "facts" })];
  const update = (solution) => {
    const rows = flowRows(instance, solution);
    fill(findings, solution.findings?.map((finding) => el("li", {}, finding)));
    fill(costs, Object.entries(solution.costs).map(([part, cost]) => [el("dt", {}, part === "lanes" ? `Lane ${word}` : `${title(part)} cost`), el("dd", {}, number(cost))]));
    flows.setRows(rows);
    places.setRows(nodeRows(instance, solution, rows));
    if (products) goods.setRows(productRows(instance, solution, rows));
    if (products) byProduct.setRows(nodeProductRows(instance, solution));
  };
  const note = el("p", { class: "hint note" }, hasPrices
    ? `A price is the change in the total ${word} for one more unit of demand there, and a capacity price that for one more unit of capacity.`
    : "With fixed costs or single sourcing there are no prices. “What if…” shows what more demand or capacity would change.");
  const cards = [card("Costs and findings", null, costs, findings), card("Flows", null, flows.node), card("Nodes", null, note, places.node)];
  return { node: el("div", { class: "stack" }, cards, products && [card("Products", null, goods.node), card("Nodes by product", null, byProduct.node)]), update };
}
