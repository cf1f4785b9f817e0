// Webhook receivers and a proxy on loopback. Each receiver checks requests against the rules that its service
// documents.
import { once } from 'node:events'
import { createServer, request as forward } from 'node:http'
import { createServer as createTlsServer } from 'node:https'
import { connect } from 'node:net'
import { buffer } from 'node:stream/consumers'
import { onTestFinished } from 'vitest'
import { servingAs } from './command.ts'

export const KEY = 'k3yOfTheWebh00kXq7Lm2Zp9'

export async function listen(listener, identity) {
  const server = identity ? createTlsServer(servingAs(identity), listener) : createServer(listener)
  await once(server.listen(0, '127.0.0.1'), 'listening')
  onTestFinished(() => server.close().closeAllConnections())
  return { server, origin: `http${identity ? 's' : ''}://127.0.0.1:${server.address().port}` }
}

class Refusal extends Error {}
function demand(condition, status, reason) {
  if (!condition) throw Object.assign(new Refusal(reason), { status })
}

function jsonOf({ headers, bytes }) {
  demand(headers['content-type'] === 'application/json', 400, 'invalid_payload')
  return JSON.parse(bytes)
}
const found = (text, pattern) => text.match(pattern) ?? []
const linksIn = (text) => found(text, /\w+:\/\/\S+|\b[a-z\d-]+\.(com|org|net|io)\b|\d+(\.\d+){3}/gi)
const outsideCode = (text) => text.replace(/```.*?```/gs, ' ').replace(/`[^`\n]+`/g, ' ')
const markupIn = (text) => found(outsideCode(text), /[*_~`|[\]]|^[#>-]|:\w+:/gm)

function chatText(asked, longest) {
  const { text } = jsonOf(asked)
  demand(typeof text === 'string' && text !== '', 400, 'no_text')
  demand(text.length <= longest, 400, 'msg_too_long')
  return text
}

/** Each gives what a reader would see, and the `effects` of the text: mentions, markup and links. */
const SERVICES = {
  json: { path: `/hook/${KEY}`, take: jsonOf },
  slack: {
    path: `/services/T0/B0/${KEY}`,
    take(asked) {
      const text = chatText(asked, 40_000)
      // Control sequences and links work inside code too.
      const controls = found(text, /[<>]|&(?!amp;|lt;|gt;)|@(here|channel|everyone)/g)
      return { text, effects: [...controls, ...linksIn(text), ...markupIn(text)] }
    },
  },
  mattermost: {
    path: `/hooks/${KEY}`,
    take(asked) {
      const text = chatText(asked, 16_383)
      // These are replaced before the Markdown is read, and an entity in code is shown as written.
      const replaced = found(text, /<!(channel|here|all)>|<@\w+>|<[^\n<|>]+\|[^|\n>]+>|&(amp|lt|gt);/g)
      const prose = outsideCode(text)
      return { text, effects: [...replaced, ...found(prose, /@[\w.-]+/g), ...linksIn(prose), ...markupIn(text)] }
    },
  },
  discord: {
    path: `/api/webhooks/1/${KEY}/slack`,
    take(asked) {
      const text = chatText(asked, 2000)
      const mentions = found(text, /@(everyone|here)|<[@#!][^>]*>/g)
      return { text, effects: [...mentions, ...linksIn(outsideCode(text)), ...markupIn(text)] }
    },
  },
  ntfy: {
    path: `/${KEY}`,
    take({ headers, bytes }) {
      demand(bytes.length < 4096, 400, 'invalid request: attachments not allowed')
      demand(/^[1-5]?$/.test(headers['x-priority'] ?? ''), 400, 'invalid priority parameter')
      const text = new TextDecoder('utf-8', { fatal: true }).decode(bytes)
      const title = headers['x-title']?.replace(/=\?UTF-8\?B\?(.*?)\?=/g, (_word, code) => Buffer.from(code, 'base64'))
      const markdown = found(headers['content-type'], /markdown/)
      return { title, text, priority: headers['x-priority'], effects: [...markdown, ...linksIn(`${title} ${text}`)] }
    },
  },
  gotify: {
    path: `/message?token=${KEY}`,
    take(asked) {
      const { title, message: text, priority, extras } = jsonOf(asked)
      demand(typeof text === 'string' && text !== '', 400, "Field 'message' is required")
      demand(Number.isInteger(priority), 400, 'cannot unmarshal priority')
      const markdown = found(extras['client::display'].contentType, /markdown/)
      return { title, text, priority, effects: [...markdown, ...linksIn(`${title} ${text}`)] }
    },
  },
}

/** `posts` are those that it took; `asked` is every request. */
export async function serveWebhook(service, identity) {
  const { path, take } = SERVICES[service]
  const [posts, asked] = [[], []]
  const { origin } = await listen(async (request, response) => {
    const { method, url, headers } = request
    const bytes = await buffer(request)
    asked.push({ method, url, headers })
    try {
      demand(method === 'POST' && url.startsWith(path), 404, `no ${method} ${url}`)
      posts.push(take({ headers, bytes }))
      response.end('ok')
    } catch (error) {
      response.writeHead(error instanceof Refusal ? error.status : 400).end(error.message)
    }
  }, identity)
  return { url: origin + path, origin, posts, asked }
}

/** A proxy that wants `login`, and goes nowhere but to loopback. `seen` has each request's line. */
export async function serveProxy(login, identity) {
  const seen = []
  const admits = ({ method, url, headers }) => {
    seen.push(`${method} ${url}`)
    const isLocal = /^(http:\/\/)?127\.0\.0\.1:/.test(url)
    return isLocal && headers['proxy-authorization'] === `Basic ${Buffer.from(login).toString('base64')}`
  }
  const { server, origin } = await listen((request, response) => {
    if (!admits(request)) return response.writeHead(407).end()
    const { 'proxy-authorization': _login, ...headers } = request.headers
    const onward = forward(request.url, { method: request.method, headers, agent: false }, (answer) =>
      answer.pipe(response.writeHead(answer.statusCode)),
    )
    request.pipe(onward)
  }, identity)
  server.on('connect', (request, socket) => {
    socket.on('error', () => {})
    if (!admits(request)) return socket.end('HTTP/1.1 407 Proxy Authentication Required\r\n\r\n')
    const onward = connect(request.url.split(':')[1], '127.0.0.1', () => socket.write('HTTP/1.1 200 OK\r\n\r\n'))
    socket.pipe(onward.on('error', () => socket.destroy())).pipe(socket)
  })
  return { origin, seen }
}
