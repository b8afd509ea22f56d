#include "base/record.hpp"

#include <charconv>
#include <cmath>
#include <cstring>

#include "base/text/text.hpp"

namespace lariat {
namespace {

void put(std::string& out, Index number) { out.append(reinterpret_cast<const char*>(&number), sizeof number); }

void put(std::string& out, std::string_view bytes) {
  put(out, std::ssize(bytes));
  out.append(bytes);
}

template <class T>
void put(std::string& out, const std::vector<T>& items) {
  put(out, std::ssize(items));
  for (const T& item : items) put(out, item);
}

class Cursor {
 public:
  explicit Cursor(std::string_view bytes) : rest_(bytes) {}
  bool done() const { return rest_.empty(); }

  Index number() {
    Index value = 0;
    std::memcpy(&value, take(sizeof value).data(), sizeof value);
    return value;
  }
  std::string_view bytes() { return take(number()); }

  std::vector<Index> numbers() {
    std::vector<Index> items;
    for (Index left = number(); left > 0; --left) items.push_back(number());
    return items;
  }
  std::vector<std::string> texts() {
    std::vector<std::string> items;
    for (Index left = number(); left > 0; --left) items.emplace_back(bytes());
    return items;
  }

 private:
  std::string_view take(Index size) {
    require(size >= 0 && size <= std::ssize(rest_), "stored state is damaged");
    const std::string_view taken = rest_.substr(0, size);
    rest_.remove_prefix(size);
    return taken;
  }
  std::string_view rest_;
};

bool is_consistent(const Array& array) {
  double size = 1;
  for (const Index length : array.shape) size *= length >= 0 ? static_cast<double>(length) : kNaN;
  return size == static_cast<double>(array.is_text ? array.text.size() : array.numbers.size());
}

template <class T>
void exchange_values(bool loading, std::vector<T>& stored, std::vector<T>& values) {
  if (loading) {
    values = std::move(stored);
  } else {
    stored = values;
  }
}

Index to_whole(double value, std::string_view name) {
  require(std::abs(value) <= 0x1p53 && value == std::floor(value), "the stored \"{}\" is not a whole number", name);
  return static_cast<Index>(value);
}

}  // namespace

std::string to_bytes(const Record& record) {
  std::string out;
  for (const auto& [name, array] : record) {
    put(out, name);
    put(out, array.shape);
    put(out, bytes_of(array.numbers));
    put(out, array.text);
    put(out, Index{array.is_text});
    put(out, array.axes);
  }
  return out;
}

Record from_bytes(std::string_view bytes) {
  Record record;
  for (Cursor in(bytes); !in.done();) {
    Array& array = record[std::string(in.bytes())];
    array = {in.numbers(), numbers_from(in.bytes()), in.texts(), in.number() != 0, in.texts()};
  }
  return record;
}

Numbers numbers_from(std::string_view bytes) {
  Numbers numbers(bytes.size() / sizeof(double));
  if (!numbers.empty()) std::memcpy(numbers.data(), bytes.data(), numbers.size() * sizeof(double));
  return numbers;
}

Numbers pack_bytes(std::string_view bytes) {
  Numbers packed(2 + bytes.size() / sizeof(double));
  packed[0] = static_cast<double>(bytes.size());
  std::ranges::copy(bytes, reinterpret_cast<char*>(&packed[1]));
  return packed;
}

std::string_view unpack_bytes(const Numbers& packed) {
  return bytes_of(packed).substr(sizeof(double), static_cast<std::size_t>(packed[0]));
}

Array& Fields::array(std::string_view name, const std::vector<Index>& shape, bool is_text) {
  const std::string key = prefix_ + std::string(name);
  if (!loading()) return record_[key] = {.shape = shape, .is_text = is_text};
  const auto found = record_.find(key);
  require(found != record_.end(), "the stored \"{}\" is missing", key);
  Array& stored = found->second;
  require(stored.shape.size() == shape.size() && stored.is_text == is_text && is_consistent(stored),
          "the stored \"{}\" has the wrong shape", key);
  return stored;
}

void Fields::operator()(std::string_view name, double& value) {
  Numbers& stored = array(name, {}).numbers;
  if (loading()) value = stored[0];
  stored = {value};
}

void Fields::operator()(std::string_view name, std::optional<double>& value) {
  Numbers zero_or_one = value ? Numbers{*value} : Numbers{};
  (*this)(name, zero_or_one);
  if (loading()) value = zero_or_one.empty() ? std::nullopt : std::optional(zero_or_one[0]);
}

void Fields::operator()(std::string_view name, std::string& value) {
  std::vector<std::string>& stored = array(name, {}, true).text;
  if (loading()) value = stored[0];
  stored = {value};
}

// As text, because a double cannot hold every seed.
void Fields::operator()(std::string_view name, std::uint64_t& value) {
  std::string digits = std::to_string(value);
  (*this)(name, digits);
  const bool parsed = std::from_chars(digits.data(), digits.data() + digits.size(), value).ec == std::errc();
  require(parsed, "the stored \"{}\" is not a whole number", name);
}

void Fields::operator()(std::string_view name, Numbers& values, const char* axis) {
  Array& stored = array(name, {std::ssize(values)});
  if (axis != nullptr) stored.axes = {axis};
  exchange_values(loading(), stored.numbers, values);
}

void Fields::operator()(std::string_view name, std::vector<std::string>& values, const char* axis) {
  Array& stored = array(name, {std::ssize(values)}, true);
  if (axis != nullptr) stored.axes = {axis};
  exchange_values(loading(), stored.text, values);
}

void Fields::operator()(std::string_view name, std::vector<Index>& values) {
  Numbers numbers(values.begin(), values.end());
  (*this)(name, numbers);
  values.resize(numbers.size());
  for (std::size_t i = 0; i < values.size(); ++i) values[i] = to_whole(numbers[i], name);
}

bool Fields::holds_part(std::string_view name) const {
  const std::string start = prefix_ + std::string(name) + ".";
  const auto found = record_.lower_bound(start);
  return found != record_.end() && found->first.starts_with(start);
}

Index Fields::whole(std::string_view name, Index value) {
  auto number = static_cast<double>(value);
  (*this)(name, number);
  return to_whole(number, name);
}

Index Fields::list_size(std::string_view name, Index size) {
  size = whole(std::string(name) + ".count", size);
  require(!loading() || (size >= 0 && size <= std::ssize(record_)), "the stored \"{}\" has the wrong length", name);
  return size;
}

}  // namespace lariat
