import { createPrivateKey, type KeyObject, X509Certificate } from 'node:crypto'
import { createSecureContext } from 'node:tls'
import { errorText } from '../model/errors.ts'
import { BadValue, type SettingsReader } from './reader.ts'
import { readText } from './text-file.ts'

/** In PEM, for a reverse proxy that asks for one. */
export interface ClientCertificate {
  cert: string
  key: string
}

const HOLDS_A_KEY = /PRIVATE KEY-----/

function checkedCertificate(pem: string): string {
  try {
    new X509Certificate(pem)
    return pem
  } catch {
    throw new BadValue('the file contains no PEM certificate')
  }
}

function privateKeyIn(pem: string): KeyObject {
  if (/ENCRYPTED/.test(pem))
    throw new BadValue('the key has a passphrase. Create a copy without one: openssl pkey -in OLD -out NEW')
  try {
    return createPrivateKey(pem)
  } catch {
    throw new BadValue('the file contains no PEM private key')
  }
}

function paired(cert: string, key: string): ClientCertificate {
  if (!new X509Certificate(cert).checkPrivateKey(privateKeyIn(key)))
    throw new BadValue(
      'the key does not match the certificate. If the file has several certificates, put the client certificate first',
    )
  try {
    createSecureContext({ cert, key, ca: [] })
  } catch (error) {
    throw new BadValue(`TLS cannot use this certificate (${errorText(error)})`)
  }
  return { cert, key }
}

/** `_CLIENT_KEY` may be left out when the certificate's file holds the key too. */
export function readClientCertificate(reader: SettingsReader, prefix: string): ClientCertificate | undefined {
  const [certName, keyName] = [`${prefix}_CLIENT_CERT`, `${prefix}_CLIENT_KEY`]
  // An error about a file would quote its path, which here would be the key itself.
  const pasted = [certName, keyName].filter((name) => /-----|[\w+/]{200}/.test(reader.raw(name) ?? ''))
  reader.errors.push(...pasted.map((name) => `${name} takes the path of a PEM file, not its content.`))
  if (pasted.length > 0) return undefined
  const hasKeyFile = reader.isGiven(keyName)
  if (hasKeyFile && !reader.isGiven(certName))
    reader.errors.push(`${keyName} needs ${certName}. Set ${certName} to the certificate file, or remove ${keyName}.`)

  const readCertificate = (path: string) => checkedCertificate(readText(path, certName))
  if (hasKeyFile) {
    const cert = reader.file(certName, readCertificate)
    return cert === undefined ? undefined : reader.file(keyName, (path) => paired(cert, readText(path, keyName)))
  }
  return reader.file(certName, (path) => {
    const pem = readCertificate(path)
    if (!HOLDS_A_KEY.test(pem)) throw new BadValue(`the file contains no private key. Set ${keyName} to the key file`)
    return paired(pem, pem)
  })
}
