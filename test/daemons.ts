// Debian's Postfix, nginx and OpenSSL, each with a loopback port of its own.
import { execFileSync, spawn } from 'node:child_process'
import { once } from 'node:events'
import { chmodSync, mkdirSync, writeFileSync } from 'node:fs'
import { connect, createServer } from 'node:net'
import { join } from 'node:path'
import { onTestFinished, vi } from 'vitest'
import { tempDir, toolPath } from './tools.ts'

async function freePort() {
  const server = createServer()
  await once(server.listen(0, '127.0.0.1'), 'listening')
  const { port } = server.address()
  await once(server.close(), 'close')
  return port
}

async function startListening(port, program, args) {
  const child = spawn(program, args, { stdio: 'ignore' })
  const ended = once(child, 'exit')
  onTestFinished(async () => {
    child.kill()
    await ended
  })
  const knock = async () => {
    const socket = connect(port, '127.0.0.1')
    await once(socket, 'connect').finally(() => socket.destroy())
  }
  await vi.waitFor(knock, { timeout: 30_000 })
}

/** Their workers run as other users. */
function openFolder() {
  const folder = tempDir()
  chmodSync(folder, 0o755)
  return folder
}

/** The settings from Proxmox's installer that affect whether a mail is accepted. Note that `mynetworks` lacks ::1. */
const AS_PROXMOX_SHIPS_IT = {
  myhostname: 'pve1.example.org',
  append_dot_mydomain: 'no',
  mydestination: '$myhostname, localhost.$mydomain, localhost',
  mynetworks: '127.0.0.0/8',
  inet_interfaces: 'loopback-only',
  recipient_delimiter: '+',
  compatibility_level: '2',
}

const POSTFIX_SERVICES = [
  'cleanup unix n - n - 0 cleanup',
  'qmgr unix n - n 300 1 qmgr',
  'rewrite unix - - n - - trivial-rewrite',
  'proxymap unix - - n - - proxymap',
  'smtp unix - - n - - smtp',
  'anvil unix - - n - 1 anvil',
  'scache unix - - n - 1 scache',
  ...['bounce', 'defer', 'trace'].map((name) => `${name} unix - - n - 0 bounce`),
]

/** Gives its port. It relays to `onwardPort` on loopback, in place of each recipient's own server. */
export async function servePostfix(onwardPort, more = {}) {
  const [folder, port] = [openFolder(), await freePort()]
  const settings = {
    ...AS_PROXMOX_SHIPS_IT,
    relayhost: `[127.0.0.1]:${onwardPort}`,
    queue_directory: join(folder, 'queue'),
    data_directory: join(folder, 'data'),
    alias_maps: '',
    ...more,
  }
  const write = (name, lines) => writeFileSync(join(folder, name), `${lines.join('\n')}\n`)
  write(
    'main.cf',
    Object.entries(settings).map(([name, value]) => `${name} = ${value}`),
  )
  write('master.cf', [`${port} inet n - n - - smtpd`, ...POSTFIX_SERVICES])
  mkdirSync(settings.queue_directory)
  // This makes the queue's folders.
  execFileSync(toolPath('postfix'), ['-c', folder, 'check'], { stdio: 'ignore' })
  const programs = execFileSync(toolPath('postconf'), ['-c', folder, '-h', 'daemon_directory'], { encoding: 'utf8' })
  await startListening(port, join(programs.trim(), 'master'), ['-c', folder])
  return port
}

/** Gives a port for each of `upstreams`, on which a client needs a certificate from the CA in the file `clientCa`. */
export async function serveNginx(upstreams, identity, clientCa) {
  const folder = openFolder()
  const ports = []
  for (const _upstream of upstreams) ports.push(await freePort())
  writeFileSync(join(folder, 'server.pem'), `${identity.cert}\n${identity.private}`)
  const scratch = ['client_body', 'proxy', 'fastcgi', 'uwsgi', 'scgi'].map((kind) => `${kind}_temp_path ${kind};`)
  const servers = upstreams.map(
    (upstream, index) =>
      `server { listen 127.0.0.1:${ports[index]} ssl; location / { proxy_pass https://${upstream}; } }`,
  )
  writeFileSync(
    join(folder, 'nginx.conf'),
    `daemon off; pid nginx.pid; events {}
    http {
      access_log off; ${scratch.join(' ')}
      ssl_certificate server.pem; ssl_certificate_key server.pem;
      ssl_verify_client on; ssl_verify_depth 2; ssl_client_certificate ${clientCa};
      ${servers.join('\n')}
    }`,
  )
  await startListening(ports[0], toolPath('nginx'), ['-p', folder, '-c', 'nginx.conf', '-e', 'stderr'])
  return ports
}

/** Gives a port that ends the handshake with an alert, unless the client has a certificate from the CA in `clientCa`. */
export async function serveHandshake(identityFile, clientCa) {
  const port = await freePort()
  const demands = ['-Verify', '2', '-verify_return_error', '-CAfile', clientCa]
  await startListening(port, 'openssl', [
    's_server',
    '-www',
    '-accept',
    `127.0.0.1:${port}`,
    '-cert',
    identityFile,
    ...demands,
  ])
  return port
}
