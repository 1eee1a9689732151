import { join } from 'node:path';
import ts from 'typescript';
import { REPOSITORY } from '../support/cli';

function faultyFiles(edit: (text: string) => string) {
  const { config } = ts.readConfigFile(join(REPOSITORY, 'tsconfig.json'), ts.sys.readFile);
  const { options } = ts.parseJsonConfigFileContent(config, ts.sys, REPOSITORY);
  const host = ts.createCompilerHost(options);
  host.readFile = (file) =>
    file.endsWith('/pipeline/pipeline.ts') ? edit(ts.sys.readFile(file)!) : ts.sys.readFile(file);
  const program = ts.createProgram([join(REPOSITORY, 'src/ledger/modes/index.ts')], options, host);
  return ts.getPreEmitDiagnostics(program).map(({ file }) => file?.fileName.replace(/.*\/src\//, ''));
}

test('a mode that is listed without its rules does not compile', () => {
  expect(faultyFiles((text) => text)).toEqual([]);
  expect(faultyFiles((text) => text.replace('MODES = [', "MODES = ['unheard-of', "))).toEqual([
    'ledger/modes/index.ts',
    'pipeline/pipeline.ts',
  ]);
});
