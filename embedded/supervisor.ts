/**
 * The program that stands between us and a server. It runs the commands it is sent, one at a time,
 * and answers each once: when it is ready, or when it ends. Its channel closes however we die, even
 * by SIGKILL, and it then ends the server and removes the folder.
 *
 * It is text for `node --eval` so that it runs the same from the sources and from a build.
 */
export const supervisorProgram = `
const { spawn } = require('node:child_process');
const { rmSync } = require('node:fs');
const folder = process.argv[1];
let running;
let closing = false;

function finish() {
  rmSync(folder, { recursive: true, force: true, maxRetries: 5 });
  process.exit();
}

function close() {
  if (closing) return;
  closing = true;
  if (!running) return finish();
  running.child.kill(running.stopSignal);
  setTimeout(() => running.child.kill('SIGKILL'), 10000);
}

function halt(signal) {
  const answer = () => process.send({ ok: true, output: '' }, () => {});
  if (running) running.child.on('close', answer).kill(signal);
  else answer();
}

process.on('message', ({ haltSignal, file, args, env, account, readyText, stopSignal }) => {
  if (closing) return;
  if (haltSignal) return halt(haltSignal);
  let output = '';
  let answered = false;
  const answer = (ok) => {
    if (!answered) process.send({ ok, output }, () => {});
    answered = true;
  };
  const child = spawn(file, args, { ...account, env, cwd: folder, windowsHide: true });
  const read = (text) => {
    if (answered) return;
    output += text;
    if (readyText && output.includes(readyText)) answer(true);
  };
  running = { child, stopSignal };
  child.stdout.on('data', read);
  child.stderr.on('data', read);
  child.on('error', (error) => read(error.message));
  child.on('close', (code) => {
    running = undefined;
    answer(code === 0 && !readyText);
    if (closing) finish();
  });
});

for (const event of ['disconnect', 'SIGINT', 'SIGTERM', 'SIGHUP']) process.on(event, close);
if (!process.connected) close();
`;
