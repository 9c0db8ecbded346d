/** The sidebar's copy of one stream's history in one filter. */
import { ROUTE, type Answer, type Point, type Question, type TimedLine } from '../protocol';

const ask = async (question: Question) => (await $.getJSON(ROUTE, question)) as Answer;

export class Trace {
  private points: Point[] = [];
  private of = '';

  /** Fetches the new points, or all of them if the runtime has dropped or thinned some. */
  async update(question: Omit<Question, 'after'>): Promise<Answer> {
    const of = JSON.stringify([question.filter, question.stream]);
    const known = of === this.of ? this.points : [];
    const answer = await ask({ ...question, after: known.at(-1)?.serial ?? 0 });
    const points = [...known, ...answer.points];
    const isWhole = known.length === 0 || points.reduce((sum, { lines }) => sum + lines.length, 0) === answer.lineCount;
    this.points = isWhole ? points : (await ask({ ...question, after: 0 })).points;
    this.of = of;
    return answer;
  }

  clear(): void {
    this.points = [];
  }

  names(): string[] {
    return [...new Set(this.points.flatMap(({ lines }) => lines.map(({ name }) => name)))];
  }

  linesOf(name: string | undefined): TimedLine[] {
    return this.points.flatMap(({ time, lines }) =>
      lines.filter((line) => line.name === name).map((line) => ({ ...line, seconds: time / 1000 })),
    );
  }
}
