import js from '@eslint/js';
import { defineConfig } from 'eslint/config';
import globals from 'globals';
import tseslint from 'typescript-eslint';

// Top to bottom. A folder imports only from rows below its own.
const layers = [
  ['cli'],
  ['functions', 'console'],
  ['doctor', 'provision', 'cases', 'scaffold'],
  ['http'],
  ['intake'],
  ['load'],
  ['notices'],
  ['status'],
  // The inbox and the index of seen files, which runs update too.
  ['intake/state'],
  ['project'],
  ['stream'],
  ['runs'],
  ['engines', 'warehouses'],
  ['formats'],
  ['ledger', 'reading'],
  ['pipeline', 'storage'],
  ['support'],
];

const importRules = layers.flatMap((row, depth) =>
  row.map((folder) => {
    const barred = layers
      .slice(0, depth + 1)
      .flat()
      .filter((other) => other !== folder)
      .map((other) => (other === 'intake' ? 'intake(?!/state/)' : other));
    const pattern = {
      regex: `^(\\.\\./)+(${barred.join('|')})/`,
      message: `src/${folder} may import only from the layers below it (see eslint.config.mjs).`,
    };
    return {
      files: [`src/${folder}/**/*.ts`],
      rules: barred.length > 0 ? { 'no-restricted-imports': ['error', { patterns: [pattern] }] } : {},
    };
  }),
);

const replayed = 'Orchestrators are replayed, so clocks, chance and I/O belong in an activity.';

export default defineConfig(
  { ignores: ['dist/', 'data/', '.tools/', 'test/fixtures/'] },
  js.configs.recommended,
  { languageOptions: { globals: globals.node }, rules: { 'no-control-regex': 'off', eqeqeq: 'error' } },
  {
    files: ['src/**/*.{ts,tsx}'],
    extends: [tseslint.configs.recommendedTypeChecked],
    languageOptions: { parserOptions: { projectService: true, tsconfigRootDir: import.meta.dirname } },
    rules: {
      '@typescript-eslint/no-unused-vars': ['error', { varsIgnorePattern: '^_pause$' }],
      '@typescript-eslint/explicit-module-boundary-types': 'error',
      '@typescript-eslint/consistent-type-imports': ['error', { disallowTypeAnnotations: false }],
    },
  },
  {
    // To TypeScript all of AssemblyScript's number types are one, but its casts convert.
    files: ['src/reading/fast/kernel/**/*.ts'],
    rules: { '@typescript-eslint/no-unnecessary-type-assertion': 'off' },
  },
  {
    files: ['test/**/*.ts', 'bench/**/*.ts'],
    extends: [tseslint.configs.recommended],
    languageOptions: { globals: globals.jest },
    rules: { '@typescript-eslint/no-explicit-any': 'off', '@typescript-eslint/no-require-imports': 'off' },
  },
  importRules,
  {
    files: ['src/console/page/**/*.{ts,tsx}'],
    languageOptions: { globals: globals.browser },
    rules: {
      'no-restricted-syntax': [
        'error',
        { selector: 'JSXAttribute[name.name="dangerouslySetInnerHTML"]', message: "Users' text stays text." },
      ],
    },
  },
  {
    files: ['src/load/flow/**/*.ts', 'src/intake/drain.ts'],
    rules: {
      'no-restricted-globals': [
        'error',
        ...['Date', 'setTimeout', 'setInterval', 'process', 'fetch', 'crypto', 'Promise'].map((name) => ({
          name,
          message: replayed,
        })),
      ],
      'no-restricted-properties': ['error', { object: 'Math', property: 'random', message: replayed }],
      '@typescript-eslint/no-restricted-imports': [
        'error',
        { patterns: [{ regex: '^(?!\\./|\\.\\./load/flow/)', allowTypeImports: true, message: replayed }] },
      ],
    },
  },
);
