// The one table of output formats. The choices of --format, the names of files and the errors all come from it.

interface FormatTraits {
  /** A browser prints it, so the run starts one early. */
  needsBrowser?: true
  /** It is attached to the mail. */
  isMailed?: true
  /** Each run replaces the file of this name, which is in no manifest and never expires. */
  fixedName?: string
}

/** A format's name is also the extension of its files. Formats are rendered and listed in this order. */
const TABLE = {
  pdf: { needsBrowser: true, isMailed: true },
  html: {},
  json: {},
  csv: {},
  prom: { fixedName: 'pve-backup-report.prom' },
} satisfies Record<string, FormatTraits>

export type Format = keyof typeof TABLE

export const FORMATS = Object.keys(TABLE) as Format[]
export const DEFAULT_FORMAT: Format = 'pdf'

const isFormat = (extension: string): extension is Format => Object.hasOwn(TABLE, extension)

/** Evidence files and manifests are not formats, and have no traits. */
export const traitsOf = (extension: string): FormatTraits => (isFormat(extension) ? TABLE[extension] : {})

export const needsBrowser = (formats: Format[]): boolean => formats.some((format) => traitsOf(format).needsBrowser)
