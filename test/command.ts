import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { createServer } from 'node:https'
import { text } from 'node:stream/consumers'
import { generate } from 'selfsigned'
import { onTestFinished } from 'vitest'
import { generatedSite } from '../fixtures/generated.ts'
import { listenersOf, PVE_HOST, settingsFor } from '../fixtures/simulator/network.ts'
import { builtScript } from '../src/config/package.ts'
import { LIGHT_BROWSER } from './browser.ts'
import { runInProcess } from './in-process.ts'
import { SPARING_ENVIRONMENT } from './node-flags.ts'
import { tempDir } from './tools.ts'

export function bareEnvironment(env) {
  const { HOME, CHROMIUM_PATH } = process.env
  return { HOME, CHROMIUM_PATH, ...LIGHT_BROWSER, ...SPARING_ENVIRONMENT, ...env }
}

const resultOf = ({ code, stdout, stderr }) => ({
  code,
  stdout,
  stderr,
  path: (ending) => stdout.split('\n').find((line) => line.endsWith(ending)),
})

/** Starts the built command with a bare environment. */
export function start(args, { cwd, env, nodeFlags = [] }) {
  const child = spawn(process.execPath, [...nodeFlags, builtScript('main'), ...args], {
    cwd,
    env: bareEnvironment(env),
  })
  const done = Promise.all([text(child.stdout), text(child.stderr), once(child, 'close')]).then(
    ([stdout, stderr, [code]]) => resultOf({ code, stdout, stderr }),
  )
  return { child, done }
}
export const command = (args, options) => start(args, options).done

/** Like `command`, but in this process and so much faster. For runs that need no signal and no fresh process. */
export const call = async (args, { cwd, env }) => resultOf(await runInProcess(args, cwd, bareEnvironment(env)))

export function certificate(ip = '127.0.0.1') {
  const extensions = [
    { name: 'basicConstraints', cA: true },
    { name: 'subjectAltName', altNames: [{ type: 7, ip }] },
  ]
  return generate([{ name: 'commonName', value: 'test' }], { keyType: 'ec', algorithm: 'sha256', extensions })
}

/** For the servers that no test needs to tell apart. */
export const usualCertificate = await certificate()

/** A server's TLS options. Some builds of OpenSSL would choose a curve that makes each handshake three times slower. */
export const servingAs = (identity) => ({ key: identity.private, cert: identity.cert, ecdhCurve: 'X25519' })

export async function serveTls(listener, identity) {
  const server = createServer(servingAs(identity), listener)
  await once(server.listen(0, '127.0.0.1'), 'listening')
  onTestFinished(() => server.close().closeAllConnections())
  return server.address().port
}

/** Puts a site with one PBS on loopback, and gives the settings that reach it. */
export async function serveSite(site, wrap = (listener) => listener) {
  const [identity, listeners, { host }] = [usualCertificate, listenersOf(site), site.servers[0]]
  const [pve, pbs] = await Promise.all([PVE_HOST, host].map((name) => serveTls(wrap(listeners.get(name)), identity)))
  for (const storage of site.storages) if (storage.type === 'pbs') storage.port = pbs
  return {
    ...settingsFor(site),
    ...{ PVE_API_URL: `127.0.0.1:${pve}`, PBS01_API_URL: `127.0.0.1:${pbs}`, PBS_HOSTNAMES: `127.0.0.1=${host}` },
    ...{ PVE_VERIFY_TLS: 'false', PBS01_VERIFY_TLS: 'false', REPORT_LANGUAGE: 'en', REPORT_TIMEZONE: 'UTC' },
  }
}

export const smallSite = (shape) => ({
  ...generatedSite({ guests: 4, now: Math.floor(Date.now() / 1000), nights: 3, ...shape }),
  coarseHistories: true,
})

/** A small generated site on loopback, and a working folder to run the command in. */
export async function setUp({ wrap, edit, ...shape } = {}) {
  const site = smallSite(shape)
  edit?.(site)
  const [cwd, settings] = [tempDir(), await serveSite(site, wrap)]
  const options = (env, more) => ({ cwd, env: { ...settings, ...env }, ...more })
  return {
    site,
    cwd,
    settings,
    options,
    run: (args, env, more) => command(args, options(env, more)),
    call: (args, env, more) => call(args, options(env, more)),
  }
}

export const answering = (pattern, reply) => (listener) => (request, response) =>
  pattern.test(request.url) ? reply(response) : listener(request, response)
export const JSON_ONLY = ['--format', 'json']
