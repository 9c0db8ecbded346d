/** The sidebar tab. It asks the runtime for data only while it is on screen. */
import { withError } from '../../../src/text/brief';
import { buttonOf, chosen, enlarger, labelledRow, noteOf, offer, selectOf, type Select } from '../../editor/controls';
import { ROUTE, type Answer, type TimedLine } from '../protocol';
import { Charts } from './charts';
import { ranking } from './ranking';
import { Trace } from './trace';

const POLL_MS = 400;
const RETRY_MS = 3000;

function explainFailure({ status }: JQuery.jqXHR): string {
  return status === 401 ? 'You do not have permission for this.' : 'Node-RED does not answer.';
}

/** Filters of one name are told apart by their flow, or else by their id. */
function withNames(filters: Answer['filters']): [string, string][] {
  const { nodes } = RED as unknown as {
    nodes: Record<'node' | 'workspace', (id?: string) => { z?: string; label?: string } | null>;
  };
  const inFlows = filters.map(({ id, name }) => `${name} (${nodes.workspace(nodes.node(id)?.z)?.label ?? 'subflow'})`);
  const names = filters.map(({ name }) => name);
  const isAlone = (list: string[], i: number) => list.indexOf(list[i]) === list.lastIndexOf(list[i]);
  return filters.map(({ id }, i) => [
    id,
    isAlone(names, i) ? names[i] : isAlone(inFlows, i) ? inFlows[i] : `${inFlows[i]} ${id}`,
  ]);
}

/** `±` is half of the 95% interval. */
function summaryOf({ value, lower, upper, status }: TimedLine): string {
  return value === null || lower === null || upper === null ? status : `${withError(value, lower, upper)}, ${status}`;
}

class LiveView {
  private readonly filter = selectOf('rbpf-live-filter');
  private readonly stream = selectOf('rbpf-live-stream');
  private readonly part = selectOf('rbpf-live-part');
  private readonly other = selectOf('rbpf-live-other');
  private readonly search = $('<input type="text" id="rbpf-live-search" placeholder="part of a topic">');
  private readonly reset = buttonOf('rbpf-live-reset', 'Reset', 'Forget all that this stream has learnt');
  private readonly enlarge: JQuery = enlarger(
    'rbpf-live-enlarge',
    () => this.panel,
    () => this.content,
    (isLarge) => this.charts.enlarge(isLarge),
  );
  private readonly note = noteOf('rbpf-live-note');
  private readonly unlisted = noteOf('rbpf-live-unlisted').hide();
  private readonly errors = noteOf('rbpf-live-errors');
  private readonly plots = $('<div class="rbpf-plot">');
  private readonly panel = $('<div class="rbpf-live">').append(
    labelledRow('Filter', this.filter, this.enlarge),
    labelledRow('Find', this.search),
    labelledRow('Stream', this.stream, this.reset),
    this.unlisted,
    labelledRow('Value', this.part).hide(),
    labelledRow('Compare', this.other).hide(),
    this.note,
    this.errors,
    this.plots,
  );
  readonly content = $('<div class="rbpf-live-tab">').append(this.panel);
  private readonly charts = new Charts(this.plots[0]);
  private readonly trace = new Trace();
  private readonly otherTrace = new Trace();
  /** The streams that the filter has, among those listed. */
  private known: string[] = [];
  private onScreen = false;
  private polling = false;
  /** The filter whose streams are listed. */
  private keptFor?: string;

  constructor() {
    this.filter.add(this.stream).on('change', () => this.clear());
    this.part.add(this.other).on('change', () => this.draw());
    this.reset.on('click', () => this.resetStream());
    new IntersectionObserver((entries) => {
      this.onScreen = entries.at(-1)?.isIntersecting === true;
      void this.poll();
    }).observe(this.panel[0]);
    document.addEventListener('visibilitychange', () => void this.poll());
  }

  /** Follows a filter that is clicked on the canvas. */
  choose(id: string): void {
    if (id !== chosen(this.filter) && [...this.filter[0].options].some(({ value }) => value === id))
      this.filter.val(id).trigger('change');
  }

  private clear(): void {
    this.trace.clear();
    this.otherTrace.clear();
    this.charts.zoomTo(undefined);
    this.draw();
  }

  private resetStream(): void {
    const data = JSON.stringify({ filter: chosen(this.filter), stream: chosen(this.stream) });
    void $.ajax({ url: `${ROUTE}/reset`, method: 'POST', contentType: 'application/json', data })
      .done(() => void RED.notify('The stream starts anew.', 'success'))
      .fail((response) => void RED.notify(explainFailure(response), 'error'));
  }

  /** Returns whether the choice is still the one that was asked about. */
  private async refresh(): Promise<boolean> {
    const [filter, stream, other] = [this.filter, this.stream, this.other].map(chosen);
    const isCurrent = () => filter === chosen(this.filter) && stream === chosen(this.stream);
    const answer = await this.trace.update({ filter, stream, search: String(this.search.val()) });
    if (other) await this.otherTrace.update({ filter: other, stream });
    if (isCurrent()) this.offerChoices(answer, stream);
    if (isCurrent()) this.draw();
    return isCurrent();
  }

  private async poll(): Promise<void> {
    if (this.polling) return;
    this.polling = true;
    while (this.onScreen && !document.hidden) {
      let pause = RETRY_MS;
      try {
        pause = (await this.refresh()) ? POLL_MS : 0;
      } catch (response) {
        this.note.text(explainFailure(response as JQuery.jqXHR));
      }
      await new Promise((resolve) => setTimeout(resolve, pause));
    }
    this.polling = false;
  }

  private offerChoices(
    { filters, streams, sick = [], troubles = [], unlisted }: Answer,
    stream: string | undefined,
  ): void {
    const named = withNames(filters);
    offer(this.filter, named);
    offer(this.other, [['', 'with no other filter'], ...named.filter(([id]) => id !== chosen(this.filter))]);
    this.other.parent().toggle(filters.length > 1);
    this.known = streams;
    this.unlisted.toggle(unlisted !== undefined).text(`${unlisted} more streams are not listed. Use Find.`);
    // The chosen stream stays so when it is reset or pushed off the list, unless it is not what is searched for.
    const isSought = stream?.toLowerCase().includes(String(this.search.val()).toLowerCase());
    const stays = stream !== undefined && !streams.includes(stream) && isSought && this.keptFor === chosen(this.filter);
    this.keptFor = chosen(this.filter);
    offer(
      this.stream,
      [...(stays ? [stream] : []), ...streams].map((key) => [
        key,
        sick.includes(key) ? `⚠ ${key || '(no topic)'}: ${troubles[sick.indexOf(key)]}` : key || '(no topic)',
      ]),
    );
  }

  private draw(): void {
    const names = this.trace.names();
    if (names.length > 0)
      offer(
        this.part,
        names.map((name) => [name, name]),
      );
    this.part.parent().toggle(names.length > 1);
    this.reset.prop('disabled', names.length === 0 && !this.known.some((key) => key === chosen(this.stream)));
    const lines = this.trace.linesOf(chosen(this.part));
    const others = chosen(this.other) ? this.otherTrace.linesOf(chosen(this.part)) : [];
    this.charts.draw(lines, others);

    const last = lines.at(-1);
    const waiting =
      chosen(this.filter) === undefined
        ? 'Deploy an rbpf-filter or imm-baseline node to see it here.'
        : 'Waiting for a reading…';
    this.note.text(last ? summaryOf(last) : waiting);
    const nameIn = (control: Select) => control.find(':selected').text();
    this.errors.toggle(Boolean(chosen(this.other)));
    if (chosen(this.other)) this.errors.text(ranking(lines, others, [nameIn(this.filter), nameIn(this.other)]));
  }
}

export function addLiveView(): void {
  const view = new LiveView();
  RED.sidebar.addTab({
    id: 'rbpf-live-view',
    label: 'filter',
    name: 'Filter live view',
    iconClass: 'fa fa-line-chart',
    content: view.content[0],
    enableOnEdit: true,
  });
  RED.events.on(
    'view:selection-changed',
    ({ nodes }: { nodes?: { id: string }[] }) => nodes?.length === 1 && view.choose(nodes[0].id),
  );
}
