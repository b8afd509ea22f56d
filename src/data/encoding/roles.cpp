#include "data/encoding/roles.hpp"

#include <set>

#include "base/text/text.hpp"
#include "data/checks/keys.hpp"
#include "data/encoding/censoring.hpp"
#include "data/files/read_table.hpp"
#include "data/files/sparse_table.hpp"
#include "data/types/column_names.hpp"

namespace lariat {
namespace {

constexpr Index kMaxLevels = 5000;

Index count_gaps(const Column& column) {
  return std::ranges::count_if(column.values, [](double value) { return std::isnan(value); });
}

// Of a column of text.
struct Census {
  Index filled = 0, levels = 0, singles = 0, spaces = 0;

  explicit Census(const Column& column) {
    Indices counts(column.levels.size());
    if (counts.empty()) return;
    for (const double code : column.values) {
      if (code >= 0 && code < static_cast<double>(counts.size())) ++counts[static_cast<Index>(code)];
    }
    for (std::size_t k = 0; k < counts.size(); ++k) {
      filled += counts[k];
      levels += counts[k] > 0 ? 1 : 0;
      singles += counts[k] == 1 ? 1 : 0;
      spaces += counts[k] * std::ranges::count(column.levels[k], ' ');
    }
  }
  bool is_identifier() const { return 2 * singles > filled; }
};

bool is_remark(const Column& column) {
  const Census census(column);
  const bool is_sparse = 2 * census.filled < std::ssize(column.values), is_prose = census.spaces >= 3 * census.filled;
  const Names words = words_of(column.name);
  return (!words.empty() &&
          is_one_of(words.back(), {"note", "notes", "comment", "comments", "remark", "remarks", "memo"})) ||
         (census.levels != 2 && (is_sparse || is_prose)) || (is_sparse && census.filled < 10);
}

class Casting {
 public:
  Casting(const Table& table, const ModelSettings& settings, Remarks remarks, const TermColumns& terms)
      : table_(table),
        settings_(settings),
        remarks_(remarks),
        terms_(terms),
        names_(column_names(table)),
        is_cast_(names_.size()) {
    require(!names_.empty(), "{} has no columns.", table.source);
    for (const Column& column : table.columns) roles_.uses.push_back({.type = reading_of(column).type});
    for (const std::string& name : settings.predictors) named_.push_back(find(name, "`predictors`"));
    for (const std::string& name : settings.exclude) excluded_.insert(find(name, "`exclude`"));
    for (const std::string& name : terms.of_groups) roles_.of_groups.push_back(&table.columns[find(name, "`random`")]);
  }

  Roles run(Predictors which) && {
    which_ = which;
    roles_.weights =
        cast_named(settings_.weights.empty() ? weights_of_file() : settings_.weights, "`weights`", Role::weight);
    roles_.offset = cast_named(settings_.offset, "`offset`", Role::offset);
    roles_.exposure = cast_named(settings_.exposure, "`exposure`", Role::exposure);
    roles_.trials = cast_named(settings_.trials, "`trials`", Role::trials);
    roles_.time = cast_named(settings_.time, "`time`", Role::time);
    roles_.strata = cast_named(settings_.strata, "`strata`", Role::strata);
    roles_.entry = cast_named(settings_.entry, "`entry`", Role::entry);
    roles_.se = cast_named(settings_.se, "`se`", Role::se);
    for (const std::string& name : limit_columns(settings_.censored_below, ""))
      cast_named(name, "`censored-below`", Role::limit);
    for (const std::string& name : limit_columns("", settings_.censored_above))
      cast_named(name, "`censored-above`", Role::limit);
    for (const std::string& name : settings_.random) {
      if (const Index j = find(name, "`random`"); !is_cast_[j]) cast(j, Role::group);
    }
    const bool has_genotypes = origin_of(table_).genotypes != nullptr;
    const Index groups = settings_.fold_by.empty() ? -1 : find(settings_.fold_by, "`fold-by`");
    if (groups >= 0) roles_.groups = &table_.columns[groups];
    cast_response();
    cast_named_predictors();
    if (groups >= 0 && !is_cast_[groups]) cast(groups, Role::fold);
    for (const Index j : where(std::ssize(names_), [&](Index k) { return !is_cast_[k]; }))
      cast_other(j, which == Predictors::all_others && named_.empty() && !has_genotypes);
    require(which == Predictors::only_those_named || !roles_.predictors.empty() || !roles_.sparse_predictors.empty() ||
                !roles_.of_groups.empty() || has_genotypes || roles_.se != nullptr,
            "{} has no predictors beside the response {}.{}", table_.source, in_quotes(roles_.response->name),
            left_out_.empty() ? "" : fmt::format(" Left out: {}.", list_some(left_out_)));
    if (!left_out_.empty()) {
      remarks_.notes.push_back(fmt::format(
          "Left out {}. To fit such a column, name it in `categorical` or `predictors`.", list_some(left_out_, 8)));
    }
    find_columns_as_read();
    pass_on_remarks();
    return std::move(roles_);
  }

 private:
  Index find(const std::string& name, const char* flag) const { return find_name(names_, name, flag, table_.source); }
  bool infers() const { return !origin_of(table_).literal; }
  bool is_of_groups(const Column& column) const { return std::ranges::count(roles_.of_groups, &column) > 0; }
  bool is_declared(Index j) const { return table_.columns[j].origin && table_.columns[j].origin->is_declared; }

  bool is_key(Index j) const {
    const auto names_it = [&](const std::string& name) { return lower_case(name) == lower_case(names_[j]); };
    return infers() && is_numeric_key(table_, j) && !is_of_groups(table_.columns[j]) &&
           std::ranges::none_of(origin_of(table_).named, names_it) &&
           std::ranges::none_of(settings_.unpenalized, names_it) && std::ranges::none_of(settings_.treatment, names_it);
  }

  // Unless the command has another use for that column.
  std::string weights_of_file() {
    const std::string& name = origin_of(table_).weights;
    const std::optional<Index> j = name.empty() ? std::nullopt : match_name(names_, name);
    if (!j || excluded_.contains(*j) || std::ranges::count(named_, *j) > 0) return "";
    for (const std::string& other : wanted_by(settings_).columns) {
      if (!other.empty() && match_name(names_, other) == j) return "";
    }
    remarks_.notes.push_back(fmt::format("Weighted the rows by {}, as {} says. To count each once, `exclude` it.",
                                         in_quotes(name), table_.source));
    return name;
  }

  const Column* cast(Index j, Role role, std::string reason = "") {
    is_cast_[j] = true;
    roles_.uses[j].role = role;
    roles_.uses[j].reason = std::move(reason);
    return &table_.columns[j];
  }

  const Column* cast_named(const std::string& name, const char* flag, Role role) {
    if (name.empty()) return nullptr;
    const Index j = find(name, flag);
    require(!is_cast_[j], "{}: {} is the {} already.", flag, in_quotes(names_[j]), name_of(roles_.uses[j].role));
    require(role == Role::strata || !table_.columns[j].fault.empty() || table_.columns[j].levels.empty(),
            "{}: {} does not hold numbers.", flag, in_quotes(name));
    return cast(j, role);
  }

  void leave_out(Index j, ColumnType type, const std::string& reason) {
    const Column* column = cast(j, Role::ignored, reason);
    roles_.uses[j].type = type;
    if (type == ColumnType::identifier && (roles_.label == nullptr || column < roles_.label)) roles_.label = column;
    left_out_.push_back(fmt::format("{} ({})", in_quotes(column->name), reason));
  }

  // Casts the column if it is no use as a predictor either.
  bool is_passed_over(Index j) {
    const Column& column = table_.columns[j];
    if (is_cast_[j] || &column == roles_.groups || excluded_.contains(j) || std::ranges::count(named_, j) > 0 ||
        is_of_groups(column))
      return true;
    if (!column.fault.empty() || is_declared(j)) return false;
    if (roles_.uses[j].type == ColumnType::date || count_gaps(column) == std::ssize(column.values)) return true;
    if (is_key(j)) leave_out(j, ColumnType::identifier, "a key");
    if (column.levels.empty()) return is_cast_[j];
    if (is_remark(column)) leave_out(j, ColumnType::category, "remarks");
    return is_cast_[j] || (Census(column).is_identifier() && Census(column).levels > 2);
  }

  Index default_response() {
    const Index last = std::ssize(names_) - 1;
    require(sparse_place(table_, table_.columns[last]) < 0,
            "{} is only a matrix. Give its `response-file`, or name its `response`.", table_.source);
    Indices order = up_to(last + 1);
    if (!origin_of(table_).has_response_first) std::ranges::reverse(order);
    const auto found = std::ranges::find_if(order, [&](Index k) { return !infers() || !is_passed_over(k); });
    require(found != order.end(), "no column of {} could be the response. Name it with `response`.", table_.source);
    const Index j = *found;
    if (j == last) return j;
    Names passed;
    for (Index k = j + 1; k <= last; ++k) passed.push_back(in_quotes(names_[k]));
    remarks_.notes.push_back(fmt::format("Took {} as the response, passing over {}. Name another with `response`.",
                                         in_quotes(names_[j]), list_some(passed)));
    return j;
  }

  void cast_response() {
    const bool is_default = settings_.response.empty();
    const Index j = is_default ? default_response() : find(settings_.response, "`response`");
    const std::string name = in_quotes(names_[j]);
    require(!is_cast_[j], "{} is both the response and the {}. Name the response with `response`.", name,
            roles_.uses[j].role == Role::weight ? "weights" : name_of(roles_.uses[j].role));
    require(!excluded_.contains(j), "`exclude`: {} is the response. Name another one with `response`.", name);
    require(&table_.columns[j] != roles_.groups, "`fold-by`: {} is the response.", name);
    roles_.response =
        cast(j, Role::response,
             is_default && !origin_of(table_).has_response_first ? "the last column that could be one" : "");
  }

  void cast_named_predictors() {
    for (const Index j : named_) {
      const Role role = roles_.uses[j].role;
      require(role != Role::response && role != Role::weight, "`predictors`: {} is the response or the weights.",
              in_quotes(names_[j]));
      require(role == Role::ignored || role == Role::predictor || role == Role::fold, "`predictors`: {} is the {}.",
              in_quotes(names_[j]), name_of(role));
      if (!is_cast_[j] && !excluded_.contains(j)) cast_predictor(j);
    }
  }

  void cast_predictor(Index j) {
    const Index levels = Census(table_.columns[j]).levels;
    require(levels <= kMaxLevels || which_ == Predictors::only_those_named,
            "{}: column {} has {} levels, and the limit is {}. Leave it out with `exclude`.", table_.source,
            in_quotes(names_[j]), levels, kMaxLevels);
    (sparse_place(table_, table_.columns[j]) < 0 ? roles_.predictors : roles_.sparse_predictors)
        .push_back(cast(j, Role::predictor));
  }

  void cast_other(Index j, bool is_wanted) {
    const Column& column = table_.columns[j];
    const bool may_decline = infers() && !column.levels.empty() && !is_declared(j);
    const bool is_identifier = may_decline && Census(column).is_identifier();
    if (is_of_groups(column) && (!is_wanted || excluded_.contains(j))) {
      cast(j, Role::group);
    } else if (!is_wanted || excluded_.contains(j)) {
      cast(j, Role::ignored, excluded_.contains(j) ? "excluded" : "not among the predictors");
      if (is_identifier) roles_.uses[j].type = ColumnType::identifier;
      if (is_identifier && roles_.label == nullptr) roles_.label = &column;
    } else if (is_identifier) {
      leave_out(j, ColumnType::identifier, "an identifier: most rows have a value of their own");
    } else if (is_key(j)) {
      leave_out(j, ColumnType::identifier, "a key");
    } else if (may_decline && Census(column).levels > kMaxLevels) {
      leave_out(j, ColumnType::identifier,
                fmt::format("{} levels, where the limit is {}", Census(column).levels, kMaxLevels));
    } else {
      cast_predictor(j);
    }
  }

  void find_columns_as_read() {
    const std::set<std::string> sources(terms_.sources.begin(), terms_.sources.end()),
        derived(terms_.derived.begin(), terms_.derived.end());
    for (Index j = 0; j < std::ssize(names_); ++j) {
      if (roles_.uses[j].role == Role::ignored && sources.contains(names_[j]))
        cast(j, Role::source, "of a term of the formula");
      if (roles_.uses[j].role != Role::ignored && !derived.contains(names_[j]))
        roles_.as_read.push_back(&table_.columns[j]);
    }
  }

  void pass_on_remarks() {
    constexpr std::size_t kMostNotes = 6;
    Names notes;
    for (std::size_t j = 0; j < names_.size(); ++j) {
      const auto& origin = table_.columns[j].origin;
      ColumnUse& use = roles_.uses[j];
      if (!origin || use.role == Role::ignored) continue;
      remarks_.warnings.insert(remarks_.warnings.end(), origin->warnings.begin(), origin->warnings.end());
      if (!origin->note.empty()) notes.push_back(use.reason = origin->note);
    }
    if (const std::size_t count = notes.size(); count > kMostNotes + 1) {
      notes.resize(kMostNotes);
      notes.push_back(
          fmt::format("The report and the section \"columns\" say how {} more columns were read.", count - kMostNotes));
    }
    remarks_.notes.insert(remarks_.notes.end(), notes.begin(), notes.end());
  }

  const Table& table_;
  const ModelSettings& settings_;
  Remarks remarks_;
  const TermColumns& terms_;
  Predictors which_ = Predictors::all_others;
  Names names_, left_out_;
  std::vector<bool> is_cast_;
  Indices named_;
  std::set<Index> excluded_;
  Roles roles_;
};

}  // namespace

std::vector<const Column*> Roles::essential() const {
  std::vector<const Column*> used{response, weights, offset, exposure, trials, time, strata, entry, se};
  std::erase(used, nullptr);
  used.insert(used.end(), of_groups.begin(), of_groups.end());
  return used;
}

std::vector<const Column*> Roles::fitted() const {
  std::vector<const Column*> used = essential();
  used.insert(used.begin(), predictors.begin(), predictors.end());
  return used;
}

Roles assign_roles(const Table& table, const ModelSettings& settings, Predictors which, Remarks remarks,
                   const TermColumns& terms) {
  return Casting(table, settings, remarks, terms).run(which);
}

// Whole numbers are exact however large they are. 0.3 may also have passed through single precision.
bool is_constant(const Column& column, const Indices& rows) {
  double first = kNaN;
  return std::ranges::all_of(rows, [&](Index row) {
    const double value = column.values[row];
    if (std::isnan(first)) first = value;
    if (std::isnan(value) || value == first) return true;
    if (is_whole(value) && is_whole(first) && std::abs(value) < 0x1p53) return false;
    const auto is_rounding_of = [](double a, double b) { return std::abs(b) < 1e6 && a == static_cast<float>(b); };
    return std::abs(value - first) < 1e-13 * std::abs(first) || is_rounding_of(value, first) ||
           is_rounding_of(first, value);
  });
}

Section describe_columns(const Table& table, const std::vector<ColumnUse>& uses) {
  Section section{"columns", {}};
  const auto add = [&](const Column& column, const ColumnUse& use) {
    section.rows.push_back({{"name", column.name},
                            {"role", name_of(use.role)},
                            {"type", name_of(use.type)},
                            {"missing", count_gaps(column)},
                            {"levels", std::ssize(column.levels)},
                            {"reason", use.reason}});
  };
  if (const auto& labels = origin_of(table).row_labels)
    add(*labels, {Role::ignored, ColumnType::identifier, "row labels"});
  for (std::size_t j = 0; j < uses.size(); ++j) add(table.columns[j], uses[j]);
  return section;
}

}  // namespace lariat
