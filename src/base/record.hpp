// Named arrays: the one form in which state crosses ranks, enters a checkpoint, or is stored in a result.
// A type joins by defining `void describe(Fields&, T&)`, which serves for both saving and loading.
#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <type_traits>

#include <memory>
#include "base/index.hpp"

namespace lariat {

struct Array {
  std::vector<Index> shape;  ///< Empty for a single value
  Numbers numbers = {};      ///< By rows
  std::vector<std::string> text = {};
  bool is_text = false;
  std::vector<std::string> axes = {};  ///< Names for the result file. Made up when absent.

  bool operator==(const Array&) const = default;
};

using Record = std::map<std::string, Array, std::less<>>;

inline Array text_array(std::string text) { return {{}, {}, {std::move(text)}, true}; }

std::string to_bytes(const Record& record);
/// Throws InputError when the bytes are damaged.
Record from_bytes(std::string_view bytes);

class Fields {
 public:
  enum class Mode { save, load };
  /// Loading moves the arrays out of the record.
  Fields(Record& record, Mode mode, std::string prefix = "")
      : record_(record), mode_(mode), prefix_(std::move(prefix)) {}

  bool loading() const { return mode_ == Mode::load; }
  void operator()(std::string_view name, double& value);
  void operator()(std::string_view name, std::optional<double>& value);
  void operator()(std::string_view name, std::uint64_t& value);
  void operator()(std::string_view name, std::string& value);
  void operator()(std::string_view name, Numbers& values, const char* axis = nullptr);
  void operator()(std::string_view name, std::vector<Index>& values);
  void operator()(std::string_view name, std::vector<std::string>& values, const char* axis = nullptr);

  /// A null pointer stores nothing.
  template <class T>
  void operator()(std::string_view name, std::shared_ptr<const T>& value) {
    if (loading() ? !holds_part(name) : !value) return;
    const auto own = loading() ? std::make_shared<T>() : std::const_pointer_cast<T>(value);
    (*this)(name, *own);
    value = own;
  }

  template <class T>
  void operator()(std::string_view name, T& value) {
    if constexpr (std::is_integral_v<T> || std::is_enum_v<T>) {
      value = static_cast<T>(whole(name, static_cast<Index>(value)));
    } else if constexpr (requires { T::IsVectorAtCompileTime; }) {
      matrix(name, value);
    } else if constexpr (requires { value.emplace_back(); }) {
      list(name, value);
    } else {
      Fields inner(record_, mode_, prefix_ + std::string(name) + ".");
      describe(inner, value);
    }
  }

 private:
  /// The array of this name, made when saving, and checked for its rank and type when loading.
  Array& array(std::string_view name, const std::vector<Index>& shape, bool is_text = false);
  bool holds_part(std::string_view name) const;
  Index whole(std::string_view name, Index value);
  Index list_size(std::string_view name, Index size);

  template <class M>
  void matrix(std::string_view name, M& value) {
    Array& stored = M::IsVectorAtCompileTime ? array(name, {value.size()}) : array(name, {value.rows(), value.cols()});
    if (!loading()) return stored.numbers.assign(value.data(), value.data() + value.size());
    value.resize(stored.shape.front(), M::IsVectorAtCompileTime ? 1 : stored.shape.back());
    std::copy(stored.numbers.begin(), stored.numbers.end(), value.data());
    stored = {};
  }

  template <class T>
  requires std::is_enum_v<T>
  void list(std::string_view name, std::vector<T>& values) {
    std::vector<Index> codes(values.size());
    std::ranges::transform(values, codes.begin(), [](T value) { return static_cast<Index>(value); });
    (*this)(name, codes);
    values.resize(codes.size());
    std::ranges::transform(codes, values.begin(), [](Index code) { return static_cast<T>(code); });
  }

  template <class T>
  void list(std::string_view name, std::vector<T>& values) {
    values.resize(list_size(name, std::ssize(values)));
    for (std::size_t i = 0; i < values.size(); ++i) (*this)(std::string(name) + "." + std::to_string(i), values[i]);
  }

  Record& record_;
  Mode mode_;
  std::string prefix_;
};

template <class T>
Record to_record(const T& value) {
  Record record;
  Fields fields(record, Fields::Mode::save);
  describe(fields, const_cast<T&>(value));  // Saving writes back only what it read.
  return record;
}

template <class T>
void load_record(Record record, T& value) {
  Fields fields(record, Fields::Mode::load);
  describe(fields, value);
}

template <class T>
requires std::is_arithmetic_v<T> || std::is_same_v<T, Numbers> || std::is_same_v<T, std::string>
void describe(Fields& fields, T& value) { fields("value", value); }

inline std::string_view bytes_of(std::span<const double> numbers) {
  return {reinterpret_cast<const char*>(numbers.data()), numbers.size_bytes()};
}

Numbers numbers_from(std::string_view bytes);
/// Any bytes as a message between ranks, and back.
Numbers pack_bytes(std::string_view bytes);
std::string_view unpack_bytes(const Numbers& packed);

}  // namespace lariat
