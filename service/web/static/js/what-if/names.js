// What the items of an instance are called.

const NOUNS = { vehicles: "Vehicle type", stops: "Stop", shipments: "Shipment", nodes: "Node", supply: "Source", demand: "Sink", costs: "Source" };

/** The name of entry `index` of the instance's list `field`. */
export function itemName(instance, field, index) {
  const item = instance[field]?.[index];
  const name = (other, at) => itemName(instance, other, at);
  if (field === "lanes") return `${name("nodes", item.from)} → ${name("nodes", item.to)}`;
  if (field === "routes") return `${name("supply", item.from)} → ${name("demand", item.to)}`;
  if (field === "stops") return item.name ?? name("names", item.place);
  const names = { supply: instance.source_names, costs: instance.source_names, demand: instance.sink_names, names: instance.names }[field];
  return item?.name || names?.[index] || `${NOUNS[field] ?? (instance.vehicles ? "Place" : "City")} ${index}`;
}
