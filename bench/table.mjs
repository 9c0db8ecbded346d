export const markdownTable = (header, rows) =>
  [header, header.map(() => '---'), ...rows].map((cells) => `| ${cells.join(' | ')} |`).join('\n');

export const printTable = (title, header, rows) => console.log(`\n${title}\n\n${markdownTable(header, rows)}`);

/** Three significant digits, with no exponent. */
export const figure = (value) => (value >= 100 ? value.toFixed(0) : value.toPrecision(3));
