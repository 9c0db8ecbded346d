// Turns docs/ into web pages under resources/, which Node-RED serves, so that the nodes' help can link to them.
import fs from 'node:fs';
import { marked } from 'marked';

const STYLE = `body { max-width: 60rem; margin: 2rem auto; padding: 0 1rem; font: 16px/1.5 sans-serif; color: #222 }
table { display: block; overflow-x: auto; border-collapse: collapse } td, th { border: 1px solid #ddd; padding: 4px 8px; text-align: left }
pre { overflow-x: auto } img { max-width: 100% }`;

const anchorOf = (heading) =>
  heading
    .replace(/<.*?>|&.*?;|[^\w\s-]/g, '')
    .trim()
    .toLowerCase()
    .replace(/\s/g, '-');

export function buildDocs() {
  fs.cpSync('docs/images', 'resources/docs/images', { recursive: true });
  for (const file of fs.readdirSync('docs').filter((name) => name.endsWith('.md'))) {
    const text = fs.readFileSync(`docs/${file}`, 'utf8');
    const body = marked(text)
      .replace(/href="([\w-]+)\.md/g, 'href="$1.html')
      .replace(/<(h\d)>(.*)<\/\1>/g, (_, tag, heading) => `<${tag} id="${anchorOf(heading)}">${heading}</${tag}>`);
    const head = `<meta charset="utf-8"><meta name="viewport" content="width=device-width"><title>${text.split('\n')[0].slice(2)}</title>`;
    fs.writeFileSync(
      `resources/docs/${file.replace(/md$/, 'html')}`,
      `<!doctype html><html lang="en">${head}<style>${STYLE}</style>${body}</html>`,
    );
  }
}
