/** The sidebar tab. It asks the runtime for data only while it is on screen. */
import { sameList } from '../../../src/core/plain';
import { brief } from '../../../src/text/brief';
import { ROUTE, type Answer } from '../protocol';
import { Charts } from './charts';
import { Trace, type TimedLine } from './trace';

const POLL_MS = 400;
const RETRY_MS = 3000;

const select = (id: string) => $<HTMLSelectElement>('<select>').attr('id', `rbpf-live-${id}`);
const row = (label: string, ...controls: JQuery[]) =>
  $('<label class="rbpf-live-row">').append($('<span>').text(label), ...controls);
const chosen = (control: JQuery<HTMLSelectElement>) => control[0].selectedOptions[0]?.value as string | undefined;

/** Leaves a list that has not changed alone, so that it stays open under the pointer. */
function offer(control: JQuery<HTMLSelectElement>, choices: [value: string, text: string][]): void {
  const [element] = control;
  if (
    sameList(
      [...element.options].flatMap(({ value, textContent }) => [value, textContent]),
      choices.flat(),
    )
  )
    return;
  const kept = chosen(control);
  element.replaceChildren(...choices.map(([value, text]) => new Option(text, value, false, value === kept)));
}

function explainFailure({ status }: JQuery.jqXHR): string {
  return status === 401 ? 'You do not have permission for this.' : 'Node-RED does not answer.';
}

const button = (id: string, text: string, title: string) =>
  $('<button type="button" class="red-ui-button">')
    .attr({ id: `rbpf-live-${id}`, title })
    .text(text);

/** `±` is half of the 95% interval. */
function summaryOf({ value, lower, upper, status }: TimedLine): string {
  return value === null || lower === null || upper === null
    ? status
    : `${brief(value, 6)} ± ${brief((upper - lower) / 2, 2)}, ${status}`;
}

class LiveView {
  private readonly filter = select('filter');
  private readonly stream = select('stream');
  private readonly part = select('part');
  private readonly other = select('other');
  private readonly search = $('<input type="text" id="rbpf-live-search" placeholder="part of a topic">');
  private readonly reset = button('reset', 'Reset', 'Forget all that this stream has learnt');
  private readonly enlarge = button('enlarge', 'Enlarge', 'Use the whole window');
  private readonly note = $('<div class="rbpf-live-note" id="rbpf-live-note">');
  private readonly errors = $('<div class="rbpf-live-note" id="rbpf-live-errors">');
  private readonly plots = $('<div class="rbpf-plot">');
  private readonly panel = $('<div class="rbpf-live">').append(
    row('Filter', this.filter, this.enlarge),
    row('Find', this.search),
    row('Stream', this.stream, this.reset),
    row('Value', this.part).hide(),
    row('Compare', this.other).hide(),
    this.note,
    this.errors,
    this.plots,
    $('<div class="rbpf-live-note">').text('Drag to zoom in. Double-click to zoom out.'),
  );
  readonly content = $('<div class="rbpf-live-tab">').append(this.panel);
  private readonly charts = new Charts(this.plots[0]);
  private readonly trace = new Trace();
  private readonly otherTrace = new Trace();
  private onScreen = false;
  private polling = false;

  constructor() {
    this.filter.add(this.stream).on('change', () => this.clear());
    this.part.add(this.other).on('change', () => this.draw());
    this.reset.on('click', () => this.resetStream());
    this.enlarge.on('click', () => this.setLarge(!this.panel.hasClass('rbpf-live-large')));
    this.panel.on('keydown', ({ key }) => void (key === 'Escape' && this.setLarge(false)));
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

  private setLarge(isLarge: boolean): void {
    this.panel.toggleClass('rbpf-live-large', isLarge).appendTo(isLarge ? '#red-ui-editor' : this.content);
    this.enlarge.text(isLarge ? 'Close' : 'Enlarge').trigger('focus');
    this.charts.enlarge(isLarge);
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

  private offerChoices({ filters, streams, sick = [] }: Answer, stream: string | undefined): void {
    const named = filters.map(({ id, name }): [string, string] => [id, name]);
    offer(this.filter, named);
    offer(this.other, [['', 'with no other filter'], ...named.filter(([id]) => id !== chosen(this.filter))]);
    this.other.parent().toggle(filters.length > 1);
    // The chosen stream stays so when others push it off the list, unless it is not what is searched for.
    const stays =
      stream !== undefined && !streams.includes(stream) && this.search.val() === '' && this.trace.names().length > 0;
    offer(
      this.stream,
      [...(stays ? [stream] : []), ...streams].map((key) => [
        key,
        `${sick.includes(key) ? '⚠ ' : ''}${key || '(no topic)'}`,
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
    this.reset.prop('disabled', chosen(this.stream) === undefined);
    const lines = this.trace.linesOf(chosen(this.part));
    const others = chosen(this.other) ? this.otherTrace.linesOf(chosen(this.part)) : [];
    this.charts.draw(lines, others);

    const last = lines.at(-1);
    const waiting =
      chosen(this.filter) === undefined
        ? 'Deploy an rbpf-filter or imm-baseline node to see it here.'
        : 'Waiting for a reading…';
    this.note.text(last ? summaryOf(last) : waiting);
    const errorOf = (control: JQuery<HTMLSelectElement>, line: TimedLine | undefined) =>
      `${control.find(':selected').text()} ${typeof line?.predictionError === 'number' ? brief(line.predictionError, 3) : 'has none'}`;
    this.errors.toggle(Boolean(chosen(this.other)));
    this.errors.text(
      `Prediction error: ${errorOf(this.filter, last)}, ${errorOf(this.other, others.at(-1))}. Lower is better.`,
    );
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
