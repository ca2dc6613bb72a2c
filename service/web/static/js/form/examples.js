// The examples: files such as a user would bring, and one made on the spot.

const RANDOM_CITIES = 100_000;

const stored = (name) => async () => {
  const response = await fetch(`static/examples/${name}`);
  return new File([await response.blob()], name);
};

function randomCities() {
  let state = 1; // a fixed seed, so that runs can be compared
  const next = () => (state = (state * 48271) % 2147483647) % 1e6;
  const rows = Array.from({ length: RANDOM_CITIES }, () => `${next()},${next()}\n`);
  return new File(["x,y\n", rows.join("")], "random-cities.csv");
}

// An editable example goes into the text box, where its form can be seen and changed.
export const EXAMPLES = [
  { kind: "tsp", name: "Delivery round", editable: true, file: stored("delivery-round.csv") },
  { kind: "tsp", name: "British towns", file: stored("british-towns.csv") },
  { kind: "tsp", name: "100,000 cities", file: randomCities },
  { kind: "transportation", name: "Freight plan", editable: true, file: stored("freight-plan.csv") },
  { kind: "integer", name: "Production plan", editable: true, file: stored("production-plan.lp") },
];
