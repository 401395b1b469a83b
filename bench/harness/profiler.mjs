// Preloaded into a server under --profile. SIGUSR2 starts a CPU profile, and the next one writes it.
import { writeFileSync } from 'node:fs';
import { Session } from 'node:inspector';

let session;

process.on('SIGUSR2', () => {
  if (session) {
    session.post('Profiler.stop', (error, result) => {
      if (error) throw error;
      writeFileSync(process.env.BENCH_PROFILE, JSON.stringify(result.profile));
    });
    session.disconnect();
    session = undefined;
  } else {
    session = new Session();
    session.connect();
    session.post('Profiler.enable');
    session.post('Profiler.start');
  }
});
