#include "base/archive.h"

#include "base/status.h"
#include "base/vector.h"

enum { LATEST_FORMAT = 2 };
enum { WORD = 8, LENGTH_AT = 2 * WORD, HEADER = 3 * WORD };
static const char SIGNATURE[WORD + 1] = "GEARBOX\x1a";

/* CRC-64/XZ, four bits at a time. */
static uint64_t checksum(const unsigned char *bytes, size_t size) {
  uint64_t table[16], crc = UINT64_MAX;
  for (uint64_t k = 0; k < 16; k++) {
    table[k] = k;
    for (int bit = 0; bit < 4; bit++)
      table[k] = table[k] >> 1 ^ (table[k] & 1 ? UINT64_C(0xC96C5795D7870F42) : 0);
  }
  for (size_t k = 0; k < size; k++) {
    crc ^= bytes[k];
    crc = crc >> 4 ^ table[crc & 15];
    crc = crc >> 4 ^ table[crc & 15];
  }
  return ~crc;
}

static uint64_t load_word(const unsigned char *bytes) {
  uint64_t word = 0;
  for (int k = 0; k < WORD; k++) word |= (uint64_t)bytes[k] << 8 * k;
  return word;
}

static void store_word(unsigned char *bytes, uint64_t word) {
  for (int k = 0; k < WORD; k++) bytes[k] = (unsigned char)(word >> 8 * k);
}

/* Writes the word and returns it, or returns the word read. */
static uint64_t transfer(gb_archive *archive, uint64_t word) {
  bool fits = archive->position + WORD <= archive->limit;
  if (!archive->is_reading) {
    if (fits) store_word(archive->out + archive->position, word);
  } else if (fits && !archive->failed) {
    word = load_word(archive->in + archive->position);
  } else {
    archive->failed = true;
  }
  archive->position += WORD;
  return word;
}

gb_archive gb_archive_begin(void *bytes, size_t capacity, const char *kind) {
  gb_archive archive = {.format = LATEST_FORMAT, .out = bytes, .limit = capacity};
  transfer(&archive, load_word((const unsigned char *)SIGNATURE));
  transfer(&archive, LATEST_FORMAT);
  transfer(&archive, 0); /* the length */
  gb_archive_same_text(&archive, kind);
  return archive;
}

size_t gb_archive_finish(gb_archive *archive) {
  size_t size = archive->position + WORD;
  if (size <= archive->limit) {
    store_word(archive->out + LENGTH_AT, size);
    transfer(archive, checksum(archive->out, archive->position));
  }
  return size;
}

gb_status gb_archive_open(gb_archive *archive, const void *bytes, size_t size, const char *kind,
                          gb_error *error) {
  const unsigned char *in = bytes;
  if (size < WORD || memcmp(in, SIGNATURE, WORD) != 0)
    return GB_REFUSE(error, "not a gearbox checkpoint: the signature is missing (checkpoints are "
                            "binary, and must not be converted as text)");
  if (size < HEADER + WORD || load_word(in + LENGTH_AT) != size)
    return GB_REFUSE(error, "the checkpoint is damaged: it was cut short or added to");
  if (load_word(in + size - WORD) != checksum(in, size - WORD))
    return GB_REFUSE(error, "the checkpoint is damaged: its checksum is wrong");
  uint64_t version = load_word(in + WORD);
  *archive = (gb_archive){.is_reading = true,
                          .format = (int)version,
                          .in = in,
                          .position = HEADER,
                          .limit = size - WORD};
  if (!gb_archive_same_text(archive, kind))
    return GB_REFUSE(error, "the checkpoint is not that of an %s", kind);
  if (version < 1 || version > LATEST_FORMAT)
    return GB_REFUSE(error, "the checkpoint has format version %llu: it needs a later gearbox",
                     (unsigned long long)version);
  return GB_OK;
}

void gb_archive_count(gb_archive *archive, int64_t *value, int64_t low, int64_t high) {
  int64_t found = (int64_t)transfer(archive, (uint64_t)*value);
  if (archive->is_reading && (found < low || found > high)) archive->failed = true;
  if (!archive->failed) *value = found;
}

void gb_archive_int(gb_archive *archive, int *value, int low, int high) {
  int64_t wide = *value;
  gb_archive_count(archive, &wide, low, high);
  *value = (int)wide;
}

void gb_archive_flag(gb_archive *archive, bool *value) {
  int64_t wide = *value;
  gb_archive_count(archive, &wide, 0, 1);
  *value = wide;
}

static double transfer_number(gb_archive *archive, double value) {
  uint64_t word;
  memcpy(&word, &value, WORD);
  word = transfer(archive, word);
  memcpy(&value, &word, WORD);
  return value;
}

void gb_archive_numbers(gb_archive *archive, double *values, size_t count) {
  for (size_t k = 0; k < count && !archive->failed; k++) {
    double found = transfer_number(archive, values[k]);
    if (archive->is_reading && !isfinite(found))
      archive->failed = true;
    else
      values[k] = found;
  }
}

void gb_archive_bits(gb_archive *archive, double *values, size_t count) {
  for (size_t k = 0; k < count && !archive->failed; k++)
    values[k] = transfer_number(archive, values[k]);
}

bool gb_archive_same_count(gb_archive *archive, int64_t value) {
  return (int64_t)transfer(archive, (uint64_t)value) == value && !archive->failed;
}

bool gb_archive_same_number(gb_archive *archive, double value) {
  return transfer_number(archive, value) == value && !archive->failed;
}

bool gb_archive_same_text(gb_archive *archive, const char *text) {
  size_t length = strlen(text);
  bool same = gb_archive_same_count(archive, (int64_t)length);
  for (size_t k = 0; same && k < length; k += WORD) {
    unsigned char piece[WORD] = {0};
    memcpy(piece, text + k, length - k < WORD ? length - k : WORD);
    same = gb_archive_same_count(archive, (int64_t)load_word(piece));
  }
  return same;
}

const char *gb_archive_read_text(gb_archive *archive, size_t *length) {
  int64_t count = 0;
  gb_archive_count(archive, &count, 0, (int64_t)archive->limit - (int64_t)archive->position - WORD);
  *length = (size_t)count;
  const char *text = archive->failed ? "" : (const char *)archive->in + archive->position;
  archive->position += (*length + WORD - 1) / WORD * WORD;
  return text;
}
