// Prints the leaves of a Parquet file's schema, and then each row as JSON.
// Decimals, dates and times are shown as the integers that the file holds, since hyparquet would pass them through floats.
import { decompress } from 'fzstd'
import { asyncBufferFromFile, parquetMetadataAsync, parquetReadObjects } from 'hyparquet'

const file = await asyncBufferFromFile(process.argv[2])
const metadata = await parquetMetadataAsync(file)
for (const element of metadata.schema.filter(element => element.type)) {
  const logical = element.logical_type
  console.log([element.name, element.repetition_type, element.type, ...Object.values(logical ?? {})].join(' '))
  if (logical?.type !== 'STRING') {
    delete element.logical_type
    delete element.converted_type
  }
}

function plain(_, value) {
  if (value instanceof Uint8Array) return 'x' + Buffer.from(value).toString('hex')
  return typeof value === 'bigint' ? value.toString() : value ?? null
}

const rows = await parquetReadObjects({ file, metadata, utf8: false, compressors: { ZSTD: input => decompress(input) } })
process.stdout.write(rows.map(row => JSON.stringify(row, plain) + '\n').join(''))
