import { addProduct, addScaled, fill, setScaled, type Row } from './rows';

/** A row under construction that knows whether it is still zero, and is not cleared until it has to be. */
export class RowSum {
  used = false;

  /** `owner.count` is the number of entries in use. */
  constructor(
    readonly row: Row,
    private readonly owner: { count: number },
  ) {}

  /** row += a x */
  add(a: number, x: Row): void {
    if (this.used) addScaled(this.row, a, x, this.owner.count);
    else setScaled(this.row, a, x, this.owner.count);
    this.used = true;
  }

  /** row += a x z */
  addProduct(a: number, x: Row, z: Row): void {
    const { row } = this;
    const { count } = this.owner;
    if (this.used) addProduct(row, a, x, z, count);
    else for (let p = 0; p < count; p++) row[p] = a * x[p] * z[p];
    this.used = true;
  }

  /** The row, with its zeros written out. */
  settle(): Row {
    if (!this.used) fill(this.row, 0, this.owner.count);
    return this.row;
  }
}
