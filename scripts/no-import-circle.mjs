// An ESLint rule against circles of imports. Unlike those of the import plugins, it counts imports of types too.
import fs from 'node:fs';
import path from 'node:path';
import ts from 'typescript';

function resolve(from, specifier) {
  const base = path.resolve(path.dirname(from), specifier);
  return specifier.startsWith('.') ? [`${base}.ts`, `${base}/index.ts`].find((file) => fs.existsSync(file)) : undefined;
}

const known = new Map();
function importsOf(file) {
  const { mtimeMs } = fs.statSync(file);
  if (known.get(file)?.mtimeMs !== mtimeMs) {
    const { importedFiles } = ts.preProcessFile(fs.readFileSync(file, 'utf8'));
    known.set(file, { mtimeMs, files: importedFiles.flatMap(({ fileName }) => resolve(file, fileName) ?? []) });
  }
  return known.get(file).files;
}

/** The shortest chain of imports from one file to another, if there is one. */
function chain(from, to) {
  const chains = new Map([[from, [from]]]);
  for (const [file, way] of chains)
    for (const next of importsOf(file)) if (!chains.has(next)) chains.set(next, [...way, next]);
  return chains.get(to);
}

export const noImportCircle = {
  create: (context) => ({
    'ImportDeclaration, ExportNamedDeclaration[source], ExportAllDeclaration'(node) {
      const target = resolve(context.filename, node.source.value);
      const circle = target && chain(target, context.filename)?.map((file) => path.relative(context.cwd, file));
      if (circle) context.report({ node, message: `This import leads back here: ${circle.join(' → ')}` });
    },
  }),
};
