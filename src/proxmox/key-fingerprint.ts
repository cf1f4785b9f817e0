/**
 * The first eight bytes of an encryption key's fingerprint, as PVE and PBS show it. Null if the text is not a
 * fingerprint.
 */
export const shortKeyFingerprint = (fingerprint: string | null | undefined): string | null =>
  /^(?:[0-9a-f]{2}:){7}[0-9a-f]{2}/i.exec(fingerprint ?? '')?.[0].toLowerCase() ?? null
