export const HIDDEN = '[hidden]'
const SUBSCRIPTION_KEY = /\bp(?:ve|bs|mg)\d*[cbsp]-[0-9a-f]{10}\b/g

export type Redact = (text: string) => string

/** A secret shorter than `shortest` is left alone, since replacing a common word would corrupt the text. */
export function redactor(secrets: string[], shortest = 6): Redact {
  const spellings = secrets
    .filter((secret) => secret.length >= shortest)
    .flatMap((secret) => [secret, encodeURIComponent(secret), JSON.stringify(secret).slice(1, -1)])
  const distinct = [...new Set(spellings)]
  return (text) =>
    distinct.reduce((clean, secret) => clean.replaceAll(secret, HIDDEN), text).replace(SUBSCRIPTION_KEY, HIDDEN)
}
