/** The values of a row group, which is held in memory until it is written. */
export const ROW_GROUP_BYTES = 24_000_000;
/** DuckDB counts a vector of 2,048 values for each column towards a row group's size, however few it holds. */
const VECTOR_BYTES = 33_000;
/** Each column of a row group has a dictionary that is allocated whole, so wide tables share these. */
const DICTIONARY_ENTRIES = { inAll: 500_000, local: 1000, remote: 24_576 };
const DICTIONARY_BYTES = { inAll: 32 << 20, each: 1 << 20 };

/** The options of a COPY to Parquet whose memory stays bounded however many `columns` it has. */
export function parquetOptions(columns: number, staysHere: boolean): string[] {
  const share = (inAll: number, most: number): number => Math.min(most, Math.floor(inAll / columns));
  const { inAll, local, remote } = DICTIONARY_ENTRIES;
  return [
    'format parquet',
    // Packing costs more time than it saves, unless the file crosses a network.
    `compression ${staysHere ? 'uncompressed' : 'snappy'}`,
    `dictionary_size_limit ${share(inAll, staysHere ? local : remote)}`,
    `string_dictionary_page_size_limit ${share(DICTIONARY_BYTES.inAll, DICTIONARY_BYTES.each)}`,
    `row_group_size_bytes ${ROW_GROUP_BYTES + columns * VECTOR_BYTES}`,
    // No warehouse reads them.
    'write_bloom_filter false',
  ];
}
