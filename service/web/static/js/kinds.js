// The problem types, as the service declares them.

/** By name: {name, title, maximises, downloads}. Empty until the catalogue has come. */
export const KINDS = {};

export function useKinds({ problems }) {
  for (const kind of problems) KINDS[kind.name] = kind;
}

export const kindTitle = (name) => KINDS[name]?.title ?? name;
