// What a command returns. The names of values are the keys of the JSON output.
#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <span>
#include <string>
#include <string_view>
#include <utility>
#include <variant>
#include <vector>

namespace lariat {

/// A number that does not exist is NaN.
using Value = std::variant<double, std::int64_t, bool, std::string>;

/// Named values, in the order in which they were set.
class Values {
 public:
  using Entry = std::pair<std::string, Value>;

  Values() = default;
  Values(std::initializer_list<Entry> entries) : entries_(entries) {}

  void set(std::string_view name, Value value);
  void merge(const Values& other);
  /// Null when there is no such value.
  const Value* find(std::string_view name) const;
  /// NaN when there is no such number. True is 1.
  double number(std::string_view name) const;
  /// Empty when there is no such text.
  std::string text(std::string_view name) const;

  auto begin() const { return entries_.begin(); }
  auto end() const { return entries_.end(); }

 private:
  std::vector<Entry> entries_;
};

/// A list of rows other than the parameters, such as a path's.
struct Section {
  std::string name;
  std::vector<Values> rows;
};

/// The draws behind a result, on the original scale. Chains follow one another. Large sets stay on disk.
class Draws {
 public:
  virtual ~Draws() = default;
  virtual std::int64_t count() const = 0;
  virtual std::int64_t chains() const = 0;
  /// Every draw of the parameter at this position in Result::parameters.
  virtual std::vector<double> parameter(std::int64_t index) const = 0;
  /// Visits each draw once, in no set order, with its values in the order of Result::parameters.
  virtual void for_each(const std::function<void(std::span<const double>)>& visit) const = 0;
};

/// What predicting, drawing, reporting and saving need beyond the numbers shown.
struct Fitted;

/// Complete on rank 0, and empty on the other ranks.
struct Result {
  Values facts;  ///< command, method, rows, prior_rate and so on
  /// Each has a name, a kind, and statistics such as mean and lower.
  std::vector<Values> parameters;
  std::vector<Section> sections;
  Values diagnostics, seconds;
  std::vector<std::string> notes, warnings;
  /// Whether a warning says that the numbers cannot be trusted as they stand.
  bool failed_diagnostic = false;
  std::shared_ptr<const Draws> draws;
  std::shared_ptr<const Fitted> fitted = {};
  /// Whether that was a sampler's run of the default length, without `allow_unconverged`. Front ends make it an error.
  bool unconverged = false;

  /// Throws InputError when there is none.
  const Values& parameter(std::string_view name, std::string_view kind = "coefficient") const;
  /// The checks of the model that failed, and whose harm was not mended.
  std::vector<std::string> misfits() const;
  /// Whether the program exits with 1 for it, and Python and R raise an error.
  bool is_refused(bool strict) const { return unconverged || (strict && (failed_diagnostic || !misfits().empty())); }
};

std::string to_json(const Result& result);
/// The page that `report` writes.
std::string to_html(const std::vector<Result>& results);
/// Writes that page. With `keep_data` it shows what the results hold of single rows.
void save_report(const std::vector<Result>& results, const std::string& path, bool keep_data = false);

/// As `output.path` would have, but without the log likelihood or a network's arrays. The file holds the rows if the
/// run had `output.keep_data`, or if this call has.
void save(const Result& result, const std::string& path, bool keep_data = false);
Result load(const std::string& path);

struct Decision {
  std::size_t action;                 ///< The one with the least expected loss
  std::vector<double> expected_loss;  ///< Of every action
};

/// The Bayes decision among actions 0 to `actions` - 1, under any loss of a draw and an action.
Decision decide(const Draws& draws, std::size_t actions,
                const std::function<double(std::span<const double> draw, std::size_t action)>& loss);

}  // namespace lariat
