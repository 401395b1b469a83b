import { spawn } from 'node:child_process';
import { motoPython } from '../support/python.js';

// Its standard input closes when the test process ends, however that happens.
const SERVE = `
import logging, os, sys
from moto.server import ThreadedMotoServer
logging.getLogger('werkzeug').setLevel(logging.ERROR)
server = ThreadedMotoServer('127.0.0.1', 0, verbose=False)
server.start()
print(server.get_host_and_port()[1], flush=True)
sys.stdin.read()
os._exit(0)`;

/** A local S3 server, and settings that keep the AWS SDK from looking anywhere else. */
export async function startMoto() {
  const credentials = { AWS_ACCESS_KEY_ID: 'test', AWS_SECRET_ACCESS_KEY: 'test', AWS_EC2_METADATA_DISABLED: 'true' };
  const child = spawn(await motoPython(), ['-c', SERVE], { env: credentials, stdio: ['pipe', 'pipe', 'inherit'] });
  const port = await new Promise((found, failed) => {
    child.stdout.once('data', (line) => found(Number(line)));
    child.once('exit', (code) => failed(new Error(`moto ended with code ${code}.`)));
  });
  const endpoint = `http://127.0.0.1:${port}`;
  return {
    env: {
      ...credentials,
      AWS_PROFILE: undefined,
      AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED: 'true',
      AWS_REGION: 'us-east-1',
      AWS_ENDPOINT_URL_S3: endpoint,
    },
    stop: () => void child.kill(),
  };
}
