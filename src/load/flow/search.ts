import { Stopped } from './call';
import { type Suspicion, suspicionOf } from './faults';
import type { Flow, Stop } from './flow';
import type { EventChoice, Part, PartFacts } from './load-steps';
import type { BatchStep, Round } from './round';

// The one way in which a fault is isolated, whether the reader, an engine, the warehouse or a dying process met it:
// halve what failed, load the halves that pass, and fail the source that fails alone.

interface Fault {
  stop: Stop;
  step: BatchStep;
  suspicion: Suspicion;
}

/** So many events may fail in a row before the fault is taken for every event's. */
const MOST_UNPROVEN_EVENTS = 3;

/** Gives a fault that the data may have caused. Any other is thrown on. */
function* faultOf(round: Round, work: Flow<void>): Flow<Fault | undefined> {
  try {
    yield* work;
    return undefined;
  } catch (error) {
    if (!(error instanceof Stopped)) throw error;
    const step = round.at;
    const searchable = round.planned.searchTries !== undefined && (step !== 'load' || round.commitsParts);
    const suspicion = searchable && suspicionOf(error.stop, step);
    if (!suspicion) throw error;
    return { stop: error.stop, step, suspicion };
  }
}

function hasTriesLeft({ memory, planned }: Round): boolean {
  return memory.searchTries < planned.searchTries!;
}

function* tryAgain(round: Round, work: Flow<void>): Flow<Fault | undefined> {
  round.memory.searchTries++;
  return yield* faultOf(round, work);
}

/** Loads a batch. If it fails, loads all of it but the sources that cause the fault. */
export function* loadIsolatingFaults(round: Round, batch: number): Flow<void> {
  const fault = yield* faultOf(round, round.load({ batch }));
  if (fault) yield* isolate(round, { batch }, fault);
}

function* isolate(round: Round, part: Part, fault: Fault): Flow<void> {
  const facts = yield* round.call('describePart', part, part.batch);
  if (!(yield* isNotEveryFiles(round, facts, fault))) throw runsFault(facts, fault);
  if (facts.sources === 1) {
    if (facts.eventLines && (yield* loadWithoutBadEvents(round, part, facts, fault))) return;
    const { staged } = yield* round.call('failSource', { ...part, error: fault.stop.error }, part.batch);
    return round.hold(staged);
  }
  const { from, to } = part.sources ?? { from: 0, to: facts.sources };
  const middle = (from + to) >> 1;
  for (const sources of [
    { from, to: middle },
    { from: middle, to },
  ]) {
    if (round.end) return;
    if (!hasTriesLeft(round)) throw outOfTries(round, facts, fault);
    const half = { batch: part.batch, sources };
    const again = yield* tryAgain(round, round.load(half));
    if (again) yield* isolate(round, half, again);
  }
}

/** Whether there is reason to think that other files would get through the step that failed. */
function* isNotEveryFiles(round: Round, facts: PartFacts, { step, suspicion }: Fault): Flow<boolean> {
  const { passed } = round.memory;
  if (suspicion === 'certain' || passed.has(step) || facts.failedBefore) return true;
  // One file of events has its other events for controls.
  if (facts.controls.length === 0) return suspicion === 'likely' || !!facts.eventLines;
  for (const control of facts.controls) {
    // Some faults show only at COMMIT. Where the order of commits does not matter, a control is really loaded.
    const real = step === 'load' && round.planned.commit === 'each';
    yield* tryAgain(round, real ? round.load(control) : round.rehearse(control, step));
    if (passed.has(step)) return true;
  }
  return false;
}

/**
 * Finds the shortest run of lines from the file's start that fails, rejects its last line, and goes on from there.
 * False if the fault is no single event's, or the tries run out.
 */
function* loadWithoutBadEvents(round: Round, part: Part, facts: PartFacts, first: Fault): Flow<boolean> {
  const lines = facts.eventLines!;
  const rejected: EventChoice['rejected'] = [];
  const rehearse = (from: number, last: number, step: BatchStep): Flow<Fault | undefined> =>
    tryAgain(round, round.rehearse({ ...part, events: { lines: { first: from, last }, rejected } }, step));
  const isProven = ({ step }: Fault): boolean => round.memory.passed.has(step);
  // A constraint that refuses every event fails their file, which can be tried again.
  const giveUp = (fault: Fault): false => {
    if (fault.suspicion !== 'certain') throw runsFault(facts, fault);
    return false;
  };

  for (let fault: Fault | undefined = first, good = 0; fault;) {
    if (good === lines) return giveUp(fault);
    let bad = lines;
    while (bad - good > 1) {
      if (!hasTriesLeft(round)) return false;
      const middle = (good + bad) >> 1;
      const found: Fault | undefined = yield* rehearse(1, middle, fault.step);
      if (found) [bad, fault] = [middle, found];
      else good = middle;
    }
    // A constraint may refuse an event for an earlier one. Any other fault must be the event's own, not the file's size.
    if (!hasTriesLeft(round)) return false;
    if (fault.suspicion !== 'certain' && bad > 1 && !(yield* rehearse(bad, bad, fault.step))) return false;
    const { message, details = [] } = fault.stop.error;
    rejected.push({ line: (good = bad), reason: [message, ...details.slice(0, 1)].join(' ') });

    // A rejected event is never tried again, so none is until another has got through.
    const next: Fault | undefined = isProven(fault) ? undefined : yield* rehearse(1, lines, fault.step);
    if (!isProven(fault) && (!next || rejected.length === MOST_UNPROVEN_EVENTS)) return giveUp(fault);
    fault = next ?? (yield* tryAgain(round, round.load({ ...part, events: { rejected } })));
  }
  return true;
}

function runsFault({ label, controls }: PartFacts, { stop }: Fault): Stopped {
  const why =
    controls.length > 0
      ? 'No other file got through either, so no file was failed.'
      : `The run had only ${label}, so whether the file is at fault will show when another comes.`;
  const remedy = [stop.error.remedy, why].filter(Boolean).join(' ');
  return new Stopped({ ...stop, error: { ...stop.error, remedy } });
}

/** Transient, since the next run starts with fewer files. */
function outOfTries({ memory }: Round, { label }: PartFacts, { stop: { error } }: Fault): Stopped {
  return new Stopped({
    kind: 'transient',
    error: {
      code: 'too_many_faults',
      message: `After ${memory.searchTries} tries the run was still looking for a bad file among ${label}. ${error.message}`,
      details: error.details,
      remedy:
        'What has loaded stays, and the next run goes on with the rest. Take the failed files out of the lake, or mend them.',
    },
  });
}
