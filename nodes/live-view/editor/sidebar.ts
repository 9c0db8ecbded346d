/** The sidebar tab. It asks the runtime for data only while it is on screen. */
import { sameList } from '../../../src/core/plain';
import { brief } from '../../../src/text/brief';
import { ROUTE, type Glimpse, type Point, type Question } from '../protocol';
import { Charts } from './charts';

const POLL_MS = 400;
const RETRY_MS = 3000;
const POINTS_SHOWN = 200;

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

class LiveView {
  private readonly filter = select('filter');
  private readonly stream = select('stream');
  private readonly part = select('part');
  private readonly search = $('<input type="text" id="rbpf-live-search" placeholder="part of a topic">');
  private readonly reset = $(
    '<button type="button" class="red-ui-button" id="rbpf-live-reset" title="Forget all that this stream has learnt">Reset</button>',
  );
  private readonly note = $('<div class="rbpf-live-note" id="rbpf-live-note">');
  private readonly plots = $('<div class="rbpf-plot">');
  readonly content = $('<div class="rbpf-live">').append(
    row('Filter', this.filter),
    row('Find', this.search).hide(),
    row('Stream', this.stream, this.reset),
    row('Value', this.part).hide(),
    this.note,
    this.plots,
  );
  private readonly charts = new Charts(this.plots[0]);
  private points: Point[] = [];
  private onScreen = false;
  private polling = false;

  constructor() {
    this.filter.add(this.stream).on('change', () => this.clear());
    this.part.on('change', () => this.draw());
    this.reset.on('click', () => this.resetStream());
    new IntersectionObserver((entries) => {
      this.onScreen = entries.at(-1)?.isIntersecting === true;
      void this.poll();
    }).observe(this.content[0]);
    document.addEventListener('visibilitychange', () => void this.poll());
  }

  /** Follows a filter that is clicked on the canvas. */
  choose(id: string): void {
    if (id !== chosen(this.filter) && [...this.filter[0].options].some(({ value }) => value === id))
      this.filter.val(id).trigger('change');
  }

  private clear(): void {
    this.points = [];
    this.draw();
  }

  private question(): Question {
    return {
      filter: chosen(this.filter),
      stream: chosen(this.stream),
      search: String(this.search.val()),
      after: this.points.at(-1)?.serial ?? 0,
    };
  }

  private resetStream(): void {
    const { filter, stream } = this.question();
    void $.ajax({
      url: `${ROUTE}/reset`,
      method: 'POST',
      contentType: 'application/json',
      data: JSON.stringify({ filter, stream }),
    })
      .done(() => void RED.notify('The stream starts anew.', 'success'))
      .fail((response) => void RED.notify(explainFailure(response), 'error'));
  }

  private async poll(): Promise<void> {
    if (this.polling) return;
    this.polling = true;
    while (this.onScreen && !document.hidden) {
      const asked = this.question();
      let pause = POLL_MS;
      try {
        const glimpse = (await $.getJSON(ROUTE, asked)) as Glimpse;
        if (asked.filter === chosen(this.filter) && asked.stream === chosen(this.stream)) this.show(glimpse, asked);
      } catch (response) {
        this.note.text(explainFailure(response as JQuery.jqXHR));
        pause = RETRY_MS;
      }
      await new Promise((resolve) => setTimeout(resolve, pause));
    }
    this.polling = false;
  }

  private show({ filters, streams, total, points }: Glimpse, asked: Question): void {
    offer(
      this.filter,
      filters.map(({ id, name }) => [id, name]),
    );
    // A stream that has just been reset stays chosen.
    const kept =
      asked.stream !== undefined && this.points.length > 0 && !streams.includes(asked.stream) ? [asked.stream] : [];
    offer(
      this.stream,
      [...kept, ...streams].map((key) => [key, key || '(no topic)']),
    );
    this.search.parent().toggle(total > streams.length || asked.search !== '');
    const moved = asked.filter !== chosen(this.filter) || asked.stream !== chosen(this.stream);
    this.points = moved ? [] : [...this.points, ...points].slice(-POINTS_SHOWN);
    this.draw();
  }

  private draw(): void {
    const names = this.points.at(-1)?.lines.map(({ name }) => name) ?? [];
    if (names.length > 0)
      offer(
        this.part,
        names.map((name) => [name, name]),
      );
    this.part.parent().toggle(names.length > 1);
    this.reset.prop('disabled', chosen(this.stream) === undefined);
    const lines = this.points.flatMap((point) => point.lines.filter(({ name }) => name === chosen(this.part)));
    this.charts.draw(lines);

    const last = lines.at(-1);
    const waiting =
      chosen(this.filter) === undefined
        ? 'Deploy an rbpf-filter or imm-baseline node to see it here.'
        : 'Waiting for a reading…';
    const figures =
      last && last.value !== null && last.sd !== null ? `${brief(last.value, 6)} ± ${brief(last.sd, 2)}, ` : '';
    this.note.text(last ? figures + last.status : waiting);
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
