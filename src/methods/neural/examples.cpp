#include "methods/neural/examples.hpp"

#include <set>

#include "base/random/random.hpp"
#include "base/text/text.hpp"
#include "data/checks/suspicions.hpp"
#include "data/encoding/encoded_table.hpp"
#include "data/encoding/new_rows.hpp"
#include "data/files/idx_file.hpp"
#include "data/files/read_table.hpp"

namespace lariat {
namespace {

constexpr std::size_t kMostClasses = 1000;

void describe(Fields& fields, const std::string& name, Examples& examples) {
  Matrix inputs = examples.inputs.cast<double>();
  fields(name + " inputs", inputs);
  if (fields.loading()) examples.inputs = inputs.cast<float>();
  fields(name + " labels", examples.labels);
  fields(name + " rows", examples.rows);
  fields(name + " groups", examples.groups);
}

std::shared_ptr<const Table> load(const Data& data, const std::string& labels, const NeuralSettings& settings,
                                  Remarks remarks, std::map<std::string, Reading> stored = {}) {
  if (!data.table && is_idx_file(data.path)) return std::make_shared<Table>(read_idx_table(data.path, labels));
  require(labels.empty(), "`labels` and `test-labels` are for IDX files, and {} is not one.", data.path);
  return load_table(data, remarks, {.columns = {settings.response}, .labels = {settings.fold_by}}, std::move(stored));
}

// `count` of the rows at random, with each class in proportion, and then the others.
std::pair<Indices, Indices> split(Context& context, const Column& labels, Indices rows, Index count) {
  rows = shuffled(context.hardware.cpu(), context.stream(Purpose::split), 0, std::move(rows));
  std::ranges::stable_sort(rows, {}, [&](Index row) { return labels.values[row]; });
  std::pair<Indices, Indices> parts;
  for (Index k = 0, size = std::ssize(rows); k < size; ++k)
    (k * count % size < count ? parts.first : parts.second).push_back(rows[k]);
  std::ranges::sort(parts.first);
  std::ranges::sort(parts.second);
  return parts;
}

// Whole groups at random, until they have `count` rows, and then the others.
std::pair<Indices, Indices> split_groups(Context& context, const Selection& chosen, Index count) {
  Indices sizes(std::ranges::max(chosen.row_groups) + 1);
  for (const Index group : chosen.row_groups) ++sizes[group];
  std::vector<bool> is_taken(sizes.size());
  const Indices order = shuffled(context.hardware.cpu(), context.stream(Purpose::split), 0, up_to(std::ssize(sizes)));
  for (const Index group : std::span(order).first(order.size() - (count < std::ssize(chosen.rows) ? 1 : 0))) {
    is_taken[group] = count > 0;
    count -= sizes[group];
  }
  std::pair<Indices, Indices> parts;
  for (std::size_t i = 0; i < chosen.rows.size(); ++i)
    (is_taken[chosen.row_groups[i]] ? parts.first : parts.second).push_back(chosen.rows[i]);
  return parts;
}

// From the training rows alone, so that nothing of the test rows leaks in.
Encoding encode(const std::shared_ptr<const Table>& table, Selection chosen, const Indices& rows) {
  chosen.rows = rows;
  chosen.row_weights.assign(rows.size(), 1);
  const EncodedTable encoded(table, std::move(chosen), {});
  require(encoded.size() > 0, "{}: every predictor is constant.", table->source);
  return encoded.encoding();
}

Eigen::RowVectorXd inputs_of(const NewRows& source, Index row, RowFacts& facts) {
  return source.block({row, row + 1}, {&facts, 1});
}

// Columns that share one range, as pixels do, keep their relative sizes: unit sd would blow up the nearly constant
// ones.
InputScale choose_scale(Encoding& encoding, const NewRows& source, const Indices& rows, InputScale wanted) {
  const Indices active = encoding.active();
  Eigen::RowVectorXd low = Eigen::RowVectorXd::Constant(std::ssize(active), kInfinity), high = -low;
  for (const Index row : rows) {
    RowFacts ignored;
    const Eigen::RowVectorXd values = inputs_of(source, row, ignored)(active);
    low = low.cwiseMin(values);
    high = high.cwiseMax(values);
  }
  const double range = high.maxCoeff() - low.minCoeff();
  const bool shared = active.size() >= 30 && 2 * ((high - low).array() > 0.9 * range).count() > std::ssize(active);
  if (wanted == InputScale::automatic) wanted = shared ? InputScale::range : InputScale::sd;
  for (const Index j : wanted == InputScale::sd ? Indices() : active)
    encoding.scales[j] = wanted == InputScale::range ? range : 1;
  if (wanted == InputScale::none) std::ranges::fill(encoding.centres, 0);
  return wanted;
}

Examples scaled_examples(Remarks remarks, const Encoding& encoding, const Names& classes, const Table& table,
                         const std::optional<Indices>& rows, Missing missing) {
  const NewRows source(encoding, table, {.missing = missing});
  require(source.response() != nullptr, "{} has no column {} to hold its labels.", table.source,
          in_quotes(encoding.response));
  const Numbers labels = match_labels(*source.response(), classes, encoding.case_sensitive);
  require_seen(table, *source.response(), labels, classes, "label");
  const Indices active = encoding.active(), wanted = rows.value_or(up_to(source.count()));
  const Vector centres = as_vector(encoding.centres)(active), scales = as_vector(encoding.scales)(active);
  Examples out{Floats(wanted.size(), active.size()), {}, {}};
  Index unseen = 0;
  for (const Index row : wanted) {
    RowFacts facts;
    const Vector values = (inputs_of(source, row, facts)(active).transpose() - centres).cwiseQuotient(scales);
    if ((facts.has_gap && missing == Missing::drop) || std::isnan(labels[row])) continue;
    unseen += facts.has_unseen_level ? 1 : 0;
    out.inputs.row(std::ssize(out.rows)) = values.cast<float>();
    out.labels.push_back(static_cast<Index>(labels[row]));
    out.rows.push_back(row);
  }
  require(!out.rows.empty(), "{} has no complete rows to test on.", table.source);
  if (out.rows.size() < wanted.size())
    remarks.warnings.push_back(fmt::format("Left out {} with missing values.",
                                           count_of(std::ssize(wanted) - std::ssize(out.rows), "test row")));
  if (unseen > 0)
    remarks.warnings.push_back(
        fmt::format("Gave {} with an unseen level the training mix of levels.", count_of(unseen, "test row")));
  out.inputs.conservativeResize(std::ssize(out.rows), Eigen::NoChange);
  return out;
}

Names classes_in(const Column& labels, const Indices& rows) {
  std::set<double> seen;
  for (const Index row : rows) seen.insert(labels.values[row]);
  require(seen.size() > 1 && seen.size() <= std::min(kMostClasses, std::max<std::size_t>(2, rows.size() / 2)),
          "the training rows have {} in {}. Name a column of class labels with `response`.",
          count_of(std::ssize(seen), "distinct value"), in_quotes(labels.name));
  Names classes;
  for (const double value : seen) classes.push_back(label_of(labels, value));
  return classes;
}

}  // namespace

void describe(Fields& fields, Classification& task) {
  describe(fields, "train", task.train);
  describe(fields, "test", task.test);
  fields("classes", task.classes);
  fields("data_hash", task.data_hash);
}

Classification read_classification(Context& context, const Data& train, const std::optional<Data>& test,
                                   const NeuralSettings& settings, Remarks remarks) {
  const auto table = load(train, settings.labels, settings, remarks);
  const Selection chosen =
      select(*table,
             {.response = settings.response,
              .exclude = settings.exclude,
              .missing = settings.missing == Missing::impute ? Missing::indicator : settings.missing,
              .fold_by = settings.fold_by},
             remarks);
  if (chosen.predictors.size() <= 200) check_cells(*table, chosen, remarks);  // A lone bright pixel is no slip.
  const Index size = std::ssize(chosen.rows), count = settings.train_rows > 0 ? settings.train_rows
                                                      : test                  ? size
                                                                              : size * 4 / 5;
  require(count >= 3 && count <= size - (test ? 0 : 1), "`train-rows` must be from 3 to {} for {}.",
          size - (test ? 0 : 1), table->source);
  const auto [taken, left] = chosen.groups != nullptr ? split_groups(context, chosen, count)
                                                      : split(context, *chosen.response, chosen.rows, count);

  Classification task{{}, {}, classes_in(*chosen.response, taken), chosen.response->name, hash_of(chosen.fitted())};
  task.columns = describe_columns(*table, chosen.uses);
  Encoding encoding = encode(table, chosen, taken);
  std::map<std::string, Reading> readings = encoding.readings();
  readings.erase(encoding.response);
  const auto other = test ? load(*test, settings.test_labels, settings, remarks, readings) : table;
  if (test) task.data_hash += " " + hash_of(*other);
  const Missing missing = chosen.imputes ? Missing::impute : settings.missing;
  task.scale = choose_scale(encoding, NewRows(encoding, *table, {}), taken, settings.scale);
  task.train = scaled_examples(remarks, encoding, task.classes, *table, taken, missing);
  task.test =
      scaled_examples(remarks, encoding, task.classes, *other, test ? std::nullopt : std::optional(left), missing);
  for (const Index row : chosen.groups != nullptr ? task.train.rows : Indices())
    task.train.groups.push_back(chosen.row_groups[std::ranges::lower_bound(chosen.rows, row) - chosen.rows.begin()]);
  if (const Index constant = encoding.predictors() - task.train.inputs.cols(); constant > 0) {
    remarks.notes.push_back(fmt::format("Left out {}, constant in the training rows.", count_of(constant, "column")));
  }
  return task;
}

}  // namespace lariat
