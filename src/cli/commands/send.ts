import { sourceFolder } from '../../pipeline/source-glob';
import { hubProducer, streamOf } from '../../stream/hub-connection';
import { sendFile, type SendProgress } from '../../stream/send-file';
import { hubSink, lakeSink } from '../../stream/sinks';
import { LakeloadError } from '../../support/errors';
import { counted } from '../../support/text';
import type { CommandContext, ExitCode } from '../command';

export interface SendArgs {
  pipeline: string;
  file: string;
  rate?: number;
  partitionKey?: string;
}

const LONGEST_PARTITION_KEY = 128;

export async function send(args: SendArgs, context: CommandContext): Promise<ExitCode> {
  const { output, abortSignal } = context;
  const { file, rate, partitionKey } = args;
  if (partitionKey !== undefined && (partitionKey === '' || partitionKey.length > LONGEST_PARTITION_KEY)) {
    throw new LakeloadError(
      'bad_usage',
      `--partition-key must have 1 to ${LONGEST_PARTITION_KEY} characters.`,
      {
        kind: 'usage',
      },
    );
  }
  const services = await context.services();
  const pipeline = services.pipelines.get(args.pipeline);
  const { hub } = streamOf(pipeline);
  const producer = await hubProducer(services, pipeline);
  const sink = producer ? hubSink(producer, { partitionKey, abortSignal }) : lakeSink(services, pipeline);

  let sent: SendProgress = { events: 0, line: 0, fraction: 0, broken: 0 };
  try {
    await sendFile(file, sink, {
      rate,
      abortSignal,
      onProgress(progress) {
        sent = progress;
        output.progress(`${counted(sent.events, 'event')} sent`, sent.fraction);
      },
    });
  } catch (error) {
    if (sent.events > 0) {
      output.note(
        `Sent ${counted(sent.events, 'event')}, to line ${sent.line}. Sending those lines again would double them.`,
      );
    }
    throw abortSignal.aborted ? new LakeloadError('cancelled', 'Stopped before the end of the file.') : error;
  } finally {
    await producer?.close();
  }

  if (sent.broken > 0) {
    output.note(
      `warning: ${counted(sent.broken, 'event')} will be rejected for not being a JSON object, the first from line ${sent.firstBrokenLine}.`,
    );
  }
  const events = counted(sent.events, 'event');
  output.result({ pipeline: pipeline.name, hub, to: producer ? 'hub' : 'lake', events: sent.events }, () =>
    producer
      ? [`Sent ${events} to the hub ${hub}.`]
      : [
          `Landed ${events} under ${sourceFolder(pipeline)} in the lake, as no hub is set.`,
          `"lakeload serve" loads them as they come; or load them now: lakeload run ${pipeline.name}`,
        ],
  );
  return 0;
}
