// The `changes` of a request, built one edit at a time. Indices always mean the unchanged instance.

export class Changes {
  #fields = {};
  #lists = {}; // by field, for plain lists: {entries, dropped, added}

  constructor(instance) {
    this.instance = instance;
  }

  set(field, value) {
    this.#fields[field] = value;
  }

  /** Merge `values` into an item of a list of objects. Without an index, add one. */
  merge(field, index, values) {
    const items = (this.#fields[field] ??= new Map());
    items.set(index ?? Symbol("new"), { index, ...items.get(index), ...values });
  }

  /** An item as the edits so far leave it. */
  item(field, index) {
    return { ...this.instance[field][index], ...this.#fields[field]?.get(index) };
  }

  #list(field) {
    return (this.#lists[field] ??= { entries: new Map(), dropped: new Set(), added: [] });
  }

  entry(field, index) {
    return this.#lists[field]?.entries.get(index) ?? this.instance[field][index];
  }

  setEntry(field, index, value) {
    this.#list(field).entries.set(index, value);
  }

  drop(field, index) {
    this.#list(field).dropped.add(index);
  }

  /** Returns the new entry's index, if none is dropped. */
  append(field, value) {
    return this.instance[field].length + this.#list(field).added.push(value) - 1;
  }

  toJSON() {
    const list = (field, { entries, dropped, added }) => {
      if (!entries.size && !dropped.size) return { append: added };
      return [...this.instance[field].map((_, index) => this.entry(field, index)).filter((_, index) => !dropped.has(index)), ...added];
    };
    const merged = (item) => (item.remove ? { index: item.index, remove: true } : item);
    return Object.fromEntries([
      ...Object.entries(this.#fields).map(([field, value]) => [field, value instanceof Map ? [...value.values()].map(merged) : value]),
      ...Object.entries(this.#lists).map(([field, edits]) => [field, list(field, edits)]),
    ]);
  }
}
