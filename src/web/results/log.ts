/** From the first line to the last that `kinds/python/environment.ts` prints. A failed installation has no such end. */
const FINISHED_INSTALLATION = /^Making a Python environment[\s\S]*?^The environment is ready\.\n/m;

/** What the node's own code printed, once there is an environment to run it in. */
export const withoutInstallation = (log: string): string => log.replace(FINISHED_INSTALLATION, '');
