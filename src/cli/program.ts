import { Argument, Command, InvalidArgumentError, Option } from 'commander';
import { ENGINE_CHOICES } from '../pipeline/pipeline';
import { AZD_HOOKS, type AzdHook } from '../provision/hook-names';
import { RUN_STATUSES, type RunStatus } from '../runs/run-record';
import { FILE_STATES } from '../status/file-statuses';
import type { CommandContext, ExitCode } from './command';
import type { FilesArgs } from './commands/files';
import type { InitArgs } from './commands/init';
import type { RunArgs } from './commands/run';
import type { TestArgs } from './commands/test';

export interface GlobalFlags {
  project?: string;
  json?: boolean;
}

export type Action = (context: CommandContext) => Promise<ExitCode>;

function wholeNumber(least: number, most = Number.MAX_SAFE_INTEGER): (text: string) => number {
  return (text) => {
    if (/^\d+$/.test(text) && Number(text) >= least && Number(text) <= most) return Number(text);
    const range = most === Number.MAX_SAFE_INTEGER ? `${least} or more` : `from ${least} to ${most}`;
    throw new InvalidArgumentError(`Give a whole number, ${range}.`);
  };
}

const ALLOW_LOSS = 'go on even if rows are lost that the lake cannot give back, or max_shrink is passed';

const collect = (value: string, earlier: string[] = []): string[] => [...earlier, value];

/** Declares the command line. A command's own file is loaded only when it is `chosen` and run. */
export function buildProgram(version: string, chosen: (action: Action) => void): Command {
  const program = new Command('lakeload')
    .description('Drop a file into the lake, and its rows arrive in the warehouse, exactly once.')
    .version(version)
    .option('--project <dir>', 'the folder that holds pipelines/ (default: this one)')
    .option('--json', 'print one JSON value on stdout')
    .configureHelp({ showGlobalOptions: true })
    .showHelpAfterError('Add --help for the options and some examples.')
    .exitOverride();

  const withExamples = (command: Command, examples: string[]): Command =>
    command.addHelpText('after', `\nExamples:\n${examples.map((line) => `  lakeload ${line}`).join('\n')}`);
  const command = (usage: string, description: string, examples: string[]): Command =>
    withExamples(program.command(usage).description(description), examples);

  withExamples(program, ['init sales.csv', 'run', 'query "select * from sales"']);

  command('init [file]', 'start a project; with a file, write a pipeline for it and put it into the lake', [
    'init sales.csv',
    'init sales-2026-01-31.csv --name sales',
    'init --azure --project my-project',
  ])
    .option(
      '--name <name>',
      "the name of the file's pipeline, table and lake folder; with --azure, of the project",
    )
    .option('--azure', 'make the project an Azure Functions app that depends on lakeload')
    .action((file: string | undefined, flags: InitArgs) =>
      chosen(async (context) => (await import('./commands/init')).init({ file, ...flags }, context)),
    );

  command('upgrade', "bring a project from init --azure up to this lakeload, and keep the project's edits", [
    'upgrade',
    'upgrade --project my-project',
  ]).action(() => chosen(async (context) => (await import('./commands/upgrade')).upgrade(context)));

  command('upload <files...>', 'put files into the lake', [
    'upload monday.json tuesday.json --to radio',
    'upload exports/2026-01 --to sales',
  ])
    .option('--to <folder>', "the lake folder (default: the only pipeline's source folder, else the root)")
    .action((files: string[], flags: { to?: string }) =>
      chosen(async (context) => (await import('./commands/upload')).upload({ files, ...flags }, context)),
    );

  command('preview <pipeline> [file]', 'show rows as read and as they would load, and change nothing', [
    'preview radio',
    'preview radio ~/Downloads/monday.json',
  ])
    .option('--limit <n>', 'how many rows and rejects to show', wholeNumber(1), 10)
    .option('--as <lakepath>', 'the path that the file would have in the lake, for _file and file_date')
    .action((pipeline: string, file: string | undefined, flags: { limit: number; as?: string }) =>
      chosen(async (context) =>
        (await import('./commands/preview')).preview({ pipeline, file, ...flags }, context),
      ),
    );

  command('run [pipeline]', 'load what is new in the lake, for one pipeline or all', [
    'run',
    'run radio --path radio/monday.json',
    'run radio --reload --path radio/monday.json',
    'run radio --full-refresh --dry-run',
  ])
    .option('--path <path>', 'load only this lake file or folder (repeatable)', collect)
    .addOption(new Option('--engine <engine>', 'transform on this engine').choices(ENGINE_CHOICES))
    .option('--reload', 'with --path: put those files, as they are now, in place of what they loaded before')
    .option('--full-refresh', 'rebuild the table from the files now in the lake')
    .option('--allow-loss', ALLOW_LOSS)
    .option('--after', "run the pipeline's own SQL even if the table does not change")
    .option('--dry-run', 'say what would load and how the table would change, and change nothing')
    .action((pipeline: string | undefined, flags: RunArgs) =>
      chosen(async (context) => (await import('./commands/run')).run({ pipeline, ...flags }, context)),
    );

  command(
    'status [pipeline]',
    'say what needs attention; exit with 1 if a pipeline is late, failing or broken',
    ['status', 'status radio --json'],
  ).action((pipeline?: string) =>
    chosen(async (context) => (await import('./commands/status')).status(pipeline, context)),
  );

  command('files <pipeline>', 'list what has become of each file, newest first', [
    'files radio --search 2026-01-31',
    'files radio --status failed',
  ])
    .addOption(new Option('--status <status>', 'only files with this status').choices(FILE_STATES))
    .option('--search <text>', 'only files whose path has this text, in any letter case')
    .option('--limit <n>', 'how many files to list (default: 50, or all with --json)', wholeNumber(1))
    .action((pipeline: string, flags: Omit<FilesArgs, 'pipeline'>) =>
      chosen(async (context) => (await import('./commands/files')).files({ pipeline, ...flags }, context)),
    );

  command('unload <pipeline> <paths...>', 'make the table what it would be had these files never come', [
    'unload radio radio/monday.json --dry-run',
    'unload radio radio/2026-01',
  ])
    .addOption(
      new Option('--engine <engine>', 'if it rebuilds, transform on this engine').choices(ENGINE_CHOICES),
    )
    .option('--allow-loss', ALLOW_LOSS)
    .option('--dry-run', 'say how the table would change, and change nothing')
    .action((pipeline: string, paths: string[], flags: RunArgs) =>
      chosen(async (context) =>
        (await import('./commands/unload')).unload({ ...flags, pipeline, paths }, context),
      ),
    );

  command('skip <pipeline> <paths...>', 'set failed files aside until their bytes change', [
    'skip radio radio/monday.json',
  ]).action((pipeline: string, paths: string[]) =>
    chosen(async (context) => (await import('./commands/state-actions')).skip(pipeline, paths, context)),
  );

  command('pause <pipeline>', "stop a pipeline's automatic runs; its files wait", ['pause radio']).action(
    (pipeline: string) =>
      chosen(async (context) => (await import('./commands/state-actions')).pause(pipeline, context)),
  );

  command('resume <pipeline>', "start a pipeline's automatic runs again", ['resume radio']).action(
    (pipeline: string) =>
      chosen(async (context) => (await import('./commands/state-actions')).resume(pipeline, context)),
  );

  command('test [pipeline]', 'load each case in tests/ on DuckDB, and compare the table with expected.csv', [
    'test',
    'test radio --update',
  ])
    .option('--update', 'make what loaded the expected result')
    .action((pipeline: string | undefined, flags: TestArgs) =>
      chosen(async (context) => (await import('./commands/test')).test({ pipeline, ...flags }, context)),
    );

  command('serve', 'watch the lake, and serve the console and the HTTP routes on this machine', [
    'serve',
    'serve --port 8080',
  ])
    .option('--port <n>', 'the port; 0 picks a free one', wholeNumber(0, 65535), 7071)
    .action((flags: { port: number }) =>
      chosen(async (context) => (await import('./commands/serve')).serve(flags, context)),
    );

  command('console', 'serve the console on this machine, without watching the lake', [
    'console',
    'console --port 8080',
  ])
    .option('--port <n>', 'the port; 0 picks a free one', wholeNumber(0, 65535), 7070)
    .action((flags: { port: number }) =>
      chosen(async (context) => (await import('./commands/console')).showConsole(flags, context)),
    );

  command('query <sql>', 'read the warehouse', [
    'query "select * from SampleTable"',
    'query --json "select gender, count(*) as plays from SampleTable group by gender"',
    'query --csv "select * from SampleTable" > plays.csv',
  ])
    .option('--csv', 'print CSV, in which no cell can run as a formula')
    .action((sql: string, flags: { csv?: boolean }) =>
      chosen(async (context) => (await import('./commands/query')).query({ sql, ...flags }, context)),
    );

  command('runs [run]', 'list recent runs, or show one in full', [
    'runs',
    'runs --pipeline radio --status failed',
    'runs latest',
  ])
    .option('--pipeline <name>', "only this pipeline's runs")
    .addOption(new Option('--status <status>', 'only runs with this status').choices(RUN_STATUSES))
    .option('--all', 'also the runs that found nothing new, as with --json')
    .option('--limit <n>', 'how many runs to list', wholeNumber(1), 20)
    .action(
      (
        run: string | undefined,
        flags: { pipeline?: string; status?: RunStatus; all?: boolean; limit: number },
      ) => chosen(async (context) => (await import('./commands/runs')).runs({ run, ...flags }, context)),
    );

  command('rejects [run]', 'show the records that a run rejected (default: the last that read a file)', [
    'rejects',
    'rejects --json > rejects.json',
  ]).action((run?: string) =>
    chosen(async (context) => (await import('./commands/rejects')).rejects({ run }, context)),
  );

  command('send <pipeline> <file>', "send JSON Lines as events to the pipeline's stream", [
    'send plays samples/radio.jsonl',
    'send plays samples/radio.jsonl --rate 5 --partition-key studio-1',
  ])
    .option('--rate <n>', 'at most this many events a second', wholeNumber(1))
    .option('--partition-key <key>', 'send all events under this key, so that they stay in order')
    .action((pipeline: string, file: string, flags: { rate?: number; partitionKey?: string }) =>
      chosen(async (context) =>
        (await import('./commands/send')).send({ pipeline, file, ...flags }, context),
      ),
    );

  command('doctor', 'check the pipelines and each service, and say how to fix what fails', [
    'doctor',
    'doctor --live',
  ])
    .option('--live', 'also load made-up rows into scratch tables, in every mode, and race two commits')
    .action((flags: { live?: boolean }) =>
      chosen(async (context) => (await import('./commands/doctor')).doctor(flags, context)),
    );

  // For azure.yaml.
  program
    .command('azd-hook', { hidden: true })
    .addArgument(new Argument('<hook>').choices(AZD_HOOKS))
    .action((hook: AzdHook) =>
      chosen(async (context) => (await import('./commands/azd-hook')).azdHook(hook, context)),
    );

  return program;
}
