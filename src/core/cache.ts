/** Remembers costly results up to a total cost; past it the oldest go first. */
export class Cache<Key, Value> {
  private readonly entries = new Map<Key, Value>();
  private total = 0;

  constructor(
    private readonly capacity: number,
    private readonly costOf: (value: Value) => number = () => 1,
  ) {}

  get(key: Key, make: () => Value): Value {
    const known = this.entries.get(key);
    if (known !== undefined) return known;
    const value = make();
    this.total += this.costOf(value);
    for (const [oldKey, old] of this.entries) {
      if (this.total <= this.capacity) break;
      this.total -= this.costOf(old);
      this.entries.delete(oldKey);
    }
    this.entries.set(key, value);
    return value;
  }
}
