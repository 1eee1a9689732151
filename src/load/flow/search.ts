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

/** So many single events may fail before the fault is taken for every event's. */
const MOST_CONTROL_EVENTS = 16;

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
  const blamable = yield* isNotEveryFiles(round, part, facts, fault);
  // One file of events has its other events for controls.
  if (facts.eventLines && (blamable || facts.controls.length === 0))
    if (yield* loadWithoutBadEvents(round, part, facts.eventLines, fault)) return;
  // Events that all fail alike are no sign that their file is at fault.
  const allEventsFail =
    !!facts.eventLines && fault.suspicion !== 'certain' && !round.memory.passed.has(fault.step);
  if (!blamable || (allEventsFail && !facts.failedBefore)) throw runsFault(facts, fault);
  if (facts.sources === 1) {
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
function* isNotEveryFiles(
  round: Round,
  part: Part,
  facts: PartFacts,
  { step, suspicion }: Fault,
): Flow<boolean> {
  const { passed } = round.memory;
  if (suspicion === 'certain' || passed.has(step) || facts.failedBefore) return true;
  if (facts.controls.length === 0) return suspicion === 'likely';
  // Some faults show only at COMMIT. Where the order of commits does not matter, a control is really loaded.
  // Elsewhere a rehearsal is evidence only if the part itself fails one.
  const real = step === 'load' && round.planned.commit === 'each';
  if (step === 'load' && !real && !(yield* tryAgain(round, round.rehearse(part, step)))) return false;
  for (const control of facts.controls) {
    yield* tryAgain(round, real ? round.load(control) : round.rehearse(control, step));
    if (passed.has(step)) return true;
  }
  return false;
}

/**
 * Finds the shortest run of lines from the file's start that fails, rejects its last line, and goes on from there.
 * False if no event gets through, if the fault is no single event's, or if the tries run out.
 */
function* loadWithoutBadEvents(round: Round, part: Part, lines: number, first: Fault): Flow<boolean> {
  const rejected: EventChoice['rejected'] = [];
  let fault: Fault | undefined = first;
  function* fails(from: number, last: number): Flow<boolean> {
    const events = { lines: { first: from, last }, rejected };
    const found: Fault | undefined = yield* tryAgain(round, round.rehearse({ ...part, events }, fault!.step));
    fault = found ?? fault;
    return found !== undefined;
  }

  // A rejected event is never tried again, so none is until another has got through.
  const controls = Math.min(lines, round.planned.searchTries! >> 3, MOST_CONTROL_EVENTS);
  for (let at = 0; at < controls && !round.memory.passed.has(first.step); at++) {
    const line = lines - Math.floor((at * lines) / controls);
    yield* fails(line, line);
  }
  if (!round.memory.passed.has(first.step)) return false;

  while (fault) {
    // A rehearsal cannot see a fault that shows only at COMMIT.
    if (!hasTriesLeft(round) || !(yield* fails(1, lines))) return false;
    for (let good = 0, bad: number | undefined = lines; bad !== undefined;) {
      while (bad - good > 1) {
        const middle: number = (good + bad) >> 1;
        if (yield* fails(1, middle)) bad = middle;
        else good = middle;
      }
      // A constraint may refuse an event for an earlier one. Any other fault must be the event's own, not the file's size.
      if (!hasTriesLeft(round) || (fault.suspicion !== 'certain' && !(yield* fails(bad, bad)))) return false;
      const { message, details = [] } = fault.stop.error;
      rejected.push({ line: bad, reason: [message, ...details.slice(0, 1)].join(' ') });
      // Bad events often come in a row, as when a sender repeats a batch.
      good = bad;
      if (good === lines) bad = undefined;
      else if (yield* fails(1, good + 1)) bad = good + 1;
      else bad = ++good < lines && (yield* fails(1, lines)) ? lines : undefined;
    }
    fault = yield* tryAgain(round, round.load({ ...part, events: { rejected } }));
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
        'What has loaded stays, and the next run goes on with the rest. Take the failed files out of the lake, or fix them.',
    },
  });
}
