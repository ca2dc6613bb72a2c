// What the user has picked in one view of a job, for the other views to mark.

export class Selection {
  value = null;
  #listeners = [];

  listen(listener) {
    this.#listeners.push(listener);
  }

  set(value) {
    this.value = value;
    for (const listener of this.#listeners) listener();
  }
}
