// The examples: files such as a user would bring, and three made on the spot.

const RANDOM_CITIES = 100_000;
const RANDOM_DELIVERIES = 5000;
const GRID_SIDE = 50;

const stored = (name) => async () => {
  const response = await fetch(`static/examples/${name}`);
  return new File([await response.blob()], name);
};

/** Whole numbers below a million. The seed is fixed, so that runs can be compared. */
function randomNumbers() {
  let state = 1;
  return () => (state = (state * 48271) % 2147483647) % 1e6;
}

/** A grid that wraps round, with edges of weight 1 or -1, as a Gset edge list. */
function randomCut() {
  const next = randomNumbers();
  const node = (row, column) => (row % GRID_SIDE) * GRID_SIDE + (column % GRID_SIDE) + 1;
  const edges = Array.from({ length: GRID_SIDE ** 2 }, (_, k) => [Math.floor(k / GRID_SIDE), k % GRID_SIDE])
    .flatMap(([row, column]) => [node(row + 1, column), node(row, column + 1)].map((other) => [node(row, column), other]));
  const lines = edges.map((ends) => `${ends.join(" ")} ${next() % 2 ? 1 : -1}\n`);
  return new File([`${GRID_SIDE ** 2} ${edges.length}\n`, lines.join("")], "max-cut.txt");
}

function randomCities() {
  const next = randomNumbers();
  const rows = Array.from({ length: RANDOM_CITIES }, () => `${next()},${next()}\n`);
  return new File(["x,y\n", rows.join("")], "random-cities.csv");
}

function randomDeliveries() {
  const next = randomNumbers();
  const rows = Array.from({ length: RANDOM_DELIVERIES }, (_, k) => `Stop ${k + 1},${next() % 1000},${next() % 997},${1 + (next() % 9)}\n`);
  return new File(["name,x,y,demand\nDepot,500,500,\n", rows.join("")], "random-deliveries.csv");
}

// The first of a kind introduces it.
export const EXAMPLES = [
  { kind: "tsp", name: "Delivery round", file: stored("delivery-round.csv") },
  { kind: "tsp", name: "British towns", file: stored("british-towns.csv") },
  { kind: "tsp", name: "100,000 cities", file: randomCities },
  { kind: "routing", name: "Day's deliveries", file: () => Promise.all([stored("bakery-stops.csv")(), stored("bakery-vans.csv")()]) },
  { kind: "routing", name: "5,000 deliveries", file: randomDeliveries, parameters: { depot: "Depot", capacity: 200 } },
  { kind: "transportation", name: "Freight plan", file: stored("freight-plan.csv") },
  { kind: "transportation", name: "Timber network", file: () => Promise.all([stored("timber-lanes.csv")(), stored("timber-nodes.csv")()]) },
  { kind: "integer", name: "Production plan", file: stored("production-plan.lp") },
  { kind: "integer", name: "Max-cut", file: randomCut, parameters: { format: "gset" } },
];
