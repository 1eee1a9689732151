// Preloaded into each measured Node process, to report its peak resident memory and its CPU time on descriptor 3.
if (require('node:worker_threads').isMainThread) {
  process.on('exit', () => {
    const { maxRSS, userCPUTime, systemCPUTime } = process.resourceUsage();
    const usage = { bytes: maxRSS * 1024, cpuSeconds: (userCPUTime + systemCPUTime) / 1e6 };
    require('node:fs').writeSync(3, JSON.stringify(usage));
  });
}
