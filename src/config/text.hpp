#pragma once

// Users' text: reading it from files, and quoting it back.

#include <cstddef>
#include <span>
#include <string>
#include <string_view>

namespace focd::config {

/// Turns a file's bytes into UTF-8 with "\n" line ends, whatever byte-order mark, UTF-16 and line ends it has.
std::string decode_text(std::string_view bytes);

/// Reads and decodes a file, "-" being standard input. Throws InputError past `max_bytes`, without reading on.
/// `what` is what the file is, for messages: "config", "script".
std::string read_text_file(const std::string& path, std::string_view what, std::size_t max_bytes);

/// Throws InputError for a FIFO, a device or a folder, which to open or read may block for ever.
void refuse_special_file(const std::string& path);

/// Without the white space at either end.
std::string_view trim(std::string_view text);

/// With ASCII letters in lower case, in every locale.
std::string lower(std::string_view text);

/// "a, b or c".
std::string list_of(std::span<const std::string_view> words);

/// One line of valid UTF-8 with control characters escaped: safe in a terminal, a log and JSON.
std::string printable(std::string_view text);

/// printable(), cut short if it is long, in single quotes.
std::string quote(std::string_view text);

/// The candidate that `word` is most likely a slip for; empty if none is near.
std::string nearest(std::string_view word, std::span<const std::string_view> candidates);

}  // namespace focd::config
