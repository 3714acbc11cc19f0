/** Measures time since now. The monotonic clock may stop while a laptop sleeps, and the wall clock may be set back. */
export function stopwatch() {
  const [wall, monotonic] = [Date.now(), performance.now()];
  return () => Math.max(Date.now() - wall, performance.now() - monotonic);
}
