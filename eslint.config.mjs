import js from '@eslint/js';
import { defineConfig } from 'eslint/config';
import globals from 'globals';
import typescript from 'typescript-eslint';
import { noImportCircle } from './scripts/no-import-circle.mjs';

/** Imports point one way: a folder of src/ may use only those before it. */
const LAYERS = [
  'core',
  'text',
  'math',
  'noise',
  'model',
  'kalman',
  'estimators',
  'gate',
  'fusion',
  'tracks',
  'state',
  'input',
  'quantities',
  'output',
  'streams',
  'later',
  'stored',
  'filtering',
  'health',
  'simulation',
];
const layering = LAYERS.map((layer, i) => ({
  files: [`src/${layer}/**`],
  rules: {
    'no-restricted-imports': [
      'error',
      { patterns: ['node-red', '**/nodes/*', ...LAYERS.slice(i + 1).map((later) => `../**/${later}/*`)] },
    ],
  },
}));

export default defineConfig(
  { ignores: ['dist', 'resources', '.demo'] },
  js.configs.recommended,
  { files: ['**/*.mjs'], languageOptions: { globals: globals.node } },
  { files: ['test/system/**'], languageOptions: { globals: { ...globals.browser, RED: 'readonly' } } },
  {
    files: ['**/*.ts'],
    extends: [typescript.configs.recommendedTypeChecked],
    languageOptions: { parserOptions: { project: ['tsconfig.json', 'nodes/editor/tsconfig.json'] } },
    plugins: { local: { rules: { 'no-import-circle': noImportCircle } } },
    rules: {
      '@typescript-eslint/no-unused-vars': ['error', { argsIgnorePattern: '^_' }],
      'local/no-import-circle': 'error',
    },
  },
  layering,
);
