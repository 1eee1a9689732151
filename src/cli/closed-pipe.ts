import { codeOf } from '../support/errors';

/**
 * A reader such as `head` may leave early, which is no fault and ends the process. A command that must clean up
 * calls the function given here, and then the signal that it gets is aborted instead.
 */
export function exitOnClosedPipe(): () => AbortSignal {
  let closed: AbortController | undefined;
  const onError = (error: Error): void => {
    if (codeOf(error) !== 'EPIPE') throw error;
    if (closed) closed.abort();
    else process.exit();
  };
  process.stdout.on('error', onError);
  return () => {
    // After `2>&1`, a warning meets the same closed pipe.
    process.stderr.on('error', onError);
    return (closed ??= new AbortController()).signal;
  };
}
