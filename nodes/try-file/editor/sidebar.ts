/** The "Try a file" tab. The file is read and cleaned in this browser, and goes nowhere else. */
import type { Plain } from '../../../src/core/plain';
import type { DateOrder } from '../../../src/text/dates';
import { buttonOf, chosen, enlarger, labelledRow, noteOf, offer, selectOf } from '../../editor/controls';
import { textInput } from '../../editor/widgets';
import { Charts } from '../../live-view/editor/charts';
import { TRIED, type FileRequest, type FileResponse } from './protocol';

const WORKER = 'resources/node-red-contrib-rbpf/try-file.js';
const TYPING_MS = 250;
const LABELS: Record<(typeof TRIED)[number], string> = {
  quantity: 'It measures',
  confirm: 'Believe a jump',
  smoothOver: 'Smooth over',
  round: 'Round to',
  min: 'Lowest possible',
  max: 'Highest possible',
};

interface CanvasNode extends Plain {
  type: string;
}

/** The parts of the editor that its published types leave out. */
interface Canvas {
  view: { selection(): { nodes?: CanvasNode[] }; redraw(): void };
  nodes: { dirty(isDirty?: boolean): boolean };
  history: { push(event: Plain): void };
  editor: { validateNode(node: CanvasNode): void };
}

const textBox = (name: string, placeholder: string, value = '') =>
  textInput(placeholder, value).attr('id', `rbpf-try-${name}`);

class TryFile {
  private readonly picker = $<HTMLInputElement>('<input type="file" id="rbpf-try-file" accept=".csv,.tsv,.txt">');
  private readonly column = selectOf('rbpf-try-column');
  private readonly time = selectOf('rbpf-try-time');
  private readonly dateOrder = offer(selectOf('rbpf-try-dateOrder'), [
    ['', 'please choose'],
    ['dmy', 'day first: 31/12/2024'],
    ['mdy', 'month first: 12/31/2024'],
  ]);
  private readonly mode = offer(selectOf('rbpf-try-mode'), [
    ['live', 'live, one reading at a time'],
    ['log', 'as a log, with later rows in view'],
  ]);
  private readonly settings: Record<(typeof TRIED)[number], JQuery> = {
    quantity: offer(selectOf('rbpf-try-quantity'), [
      ['value', 'a value'],
      ['load', 'power or flow that switches'],
      ['total', 'a meter’s total'],
    ]),
    confirm: textBox('confirm', 'readings that must agree', '2'),
    smoothOver: textBox('smoothOver', 'seconds, or rows with no time'),
    round: textBox('round', 'no rounding', 'auto'),
    min: textBox('min', 'no limit'),
    max: textBox('max', 'no limit'),
  };
  private readonly save = buttonOf('rbpf-try-save', 'Save the cleaned file');
  private readonly apply = buttonOf('rbpf-try-apply', 'Apply to the selected filter');
  private readonly note = noteOf('rbpf-try-note');
  private readonly plots = $('<div class="rbpf-plot">');
  private readonly outliers = $('<ul id="rbpf-try-outliers">');
  private readonly work = $('<div>')
    .hide()
    .append(
      labelledRow('Column', this.column),
      labelledRow('Time', this.time),
      labelledRow('Date order', this.dateOrder).hide(),
      labelledRow('Filter it', this.mode),
      TRIED.map((name) => labelledRow(LABELS[name], this.settings[name])),
      this.save,
      this.apply,
      enlarger(
        'rbpf-try-enlarge',
        () => this.panel,
        () => this.content,
        (isLarge) => this.charts.enlarge(isLarge),
      ),
    );
  private readonly name = $('<div>').text('Drop a CSV file here, or choose one. It stays on this computer.');
  private readonly panel: JQuery = $('<div class="rbpf-try">').append(
    $('<label class="rbpf-drop">').append(this.name, this.picker),
    this.work,
    this.note,
    this.plots.hide(),
    this.outliers,
  );
  readonly content: JQuery = $('<div class="rbpf-live-tab">').append(this.panel);
  private readonly charts: Charts = new Charts(this.plots[0]);
  private file?: File;
  private worker?: Worker;
  private typing?: ReturnType<typeof setTimeout>;

  constructor() {
    this.picker.on('change', () => this.open(this.picker[0].files?.[0]));
    // The editor would take a dropped file for a flow to import.
    this.panel.on('dragenter dragover drop', (event) => {
      event.preventDefault();
      event.stopPropagation();
      const files = (event.originalEvent as DragEvent).dataTransfer?.files;
      if (event.type === 'drop' && files) this.open((this.picker[0].files = files)[0]);
    });
    this.work.on('input', () => {
      clearTimeout(this.typing);
      this.save.prop('disabled', true);
      this.typing = setTimeout(() => this.clean(), TYPING_MS);
    });
    this.time.on('input', () => (this.charts.zoom = undefined));
    this.save.on('click', () => this.ask({ kind: 'save' }));
    this.apply.on('click', () => this.applyToNodes());
    this.charts.onZoom = () => this.ask({ kind: 'view', range: this.charts.zoom });
  }

  private ask(request: FileRequest): void {
    this.worker?.postMessage(request);
  }

  private values(): Record<string, string> {
    return Object.fromEntries(TRIED.map((name) => [name, String(this.settings[name].val())]));
  }

  private open(file: File | undefined): void {
    if (!file) return;
    this.file = file;
    this.column.add(this.time).empty();
    this.dateOrder.val('').parent().hide();
    this.work.hide();
    this.charts.zoom = undefined;
    this.clean();
  }

  private clean(): void {
    if (!this.file) return;
    this.worker?.terminate();
    this.worker = new Worker(WORKER);
    this.worker.onmessage = ({ data }: MessageEvent<FileResponse>) => this.hear(data);
    this.worker.onerror = () =>
      this.hear({ kind: 'fault', text: 'The browser could not finish this file.', needsDateOrder: false });
    this.note.removeClass('rbpf-fault').text('Cleaning…');
    this.outliers.empty();
    this.save.prop('disabled', true);
    const [column, time] = [this.column, this.time].map((control) =>
      chosen(control) === undefined ? undefined : Number(chosen(control)),
    );
    const dateOrder = (chosen(this.dateOrder) || undefined) as DateOrder | undefined;
    this.ask({
      kind: 'clean',
      file: this.file,
      choice: { column, time, dateOrder, isLog: chosen(this.mode) === 'log', settings: this.values() },
    });
  }

  private hear(response: FileResponse): void {
    switch (response.kind) {
      case 'columns': {
        const columns = response.names.map((name, j): [string, string] => [String(j), name]);
        offer(this.column, columns, String(response.column));
        offer(this.time, [['-1', 'none: one step per row'], ...columns], String(response.time));
        this.charts.countsRows = response.time < 0;
        return void this.work.show();
      }
      case 'lines':
        this.plots.show();
        return this.charts.draw(response.lines, []);
      case 'progress':
        return void this.note.text(
          `These are the first ${response.rows} of ${response.total} rows. Cleaning the rest…`,
        );
      case 'done':
        this.note.text(response.summary);
        this.outliers.append(response.outliers.map((text) => $('<li>').text(text)));
        this.save.prop('disabled', false);
        return this.charts.onZoom?.();
      case 'fault': {
        const text = response.text.replace(/^\w+/, (name) =>
          Object.hasOwn(LABELS, name) ? `“${LABELS[name as keyof typeof LABELS]}”` : name,
        );
        if (response.needsDateOrder) this.dateOrder.parent().show();
        this.note
          .addClass('rbpf-fault')
          .text(
            response.needsDateOrder ? 'Do these dates begin with the day or the month? Choose the date order.' : text,
          );
        return void this.plots.hide();
      }
      case 'file': {
        const link = Object.assign(document.createElement('a'), { href: URL.createObjectURL(response.file) });
        link.download = `${this.file?.name.replace(/\.\w+$/, '')}-cleaned.csv`;
        link.click();
        setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
      }
    }
  }

  private applyToNodes(): void {
    const { view, nodes, history, editor } = RED as unknown as Canvas;
    const [node, ...more] = view.selection().nodes?.filter(({ type }) => type === 'rbpf-filter') ?? [];
    if (!node || more.length > 0) return void RED.notify('Select one rbpf-filter node on the canvas first.', 'warning');
    const changes = Object.fromEntries(TRIED.map((name) => [name, node[name]]));
    history.push({ t: 'edit', node, changes, changed: node.changed, dirty: nodes.dirty() });
    Object.assign(node, this.values(), { changed: true, dirty: true });
    editor.validateNode(node);
    nodes.dirty(true);
    view.redraw();
    RED.notify(`The filter has these ${TRIED.length} settings now. Deploy to use them.`, 'success');
  }
}

export function addTryFile(): void {
  const content = new TryFile().content[0];
  RED.sidebar.addTab({
    id: 'rbpf-try-file',
    label: 'try a file',
    name: 'Try a file',
    iconClass: 'fa fa-file-text-o',
    content,
  });
}
