#include "model/design.hpp"

#include "base/memory.hpp"
#include "base/text.hpp"
#include "data/read_table.hpp"
#include "data/suspicions.hpp"

namespace lariat {

class Design::View final : public Columns {
 public:
  explicit View(const Design& design) : design_(design) {}

  Index rows() const override { return design_.rows(); }
  Index width() const override { return design_.size() + 2; }
  Matrix block(std::span<const Index> rows) const override { return design_.scaled(rows, width()); }

 private:
  const Design& design_;
};

Design::Design(const Data& data, const ModelSettings& settings, Remarks remarks)
    : Design(load_table(data, remarks, {settings.response, settings.weights}), settings, remarks) {}

Design::Design(const std::shared_ptr<const Table>& table, const ModelSettings& settings, Remarks remarks)
    : EncodedTable(table, select(*table, settings, remarks), settings) {
  encode_response(settings);
  require(size() > 0, "{}: every predictor is constant.", table->source);
  check_cells(*table, selection(), remarks);
  check_twins(*table, selection(), remarks);
  if (settings.family == Family::automatic && !encoding_.has_classes()) check_gaussian_response(selection(), remarks);

  Names constant;
  for (Index j = 0; j < encoding_.predictors(); ++j) {
    if (encoding_.scales[j] == 0) constant.push_back(in_quotes(encoding_.names[j]));
  }
  if (!constant.empty())
    remarks.warnings.push_back(fmt::format("Left out as constant, and shown as 0: {}.", list_some(constant)));
}

void Design::encode_response(const ModelSettings& settings) {
  const Column& column = *selection().response;
  const std::string name = in_quotes(column.name);
  const Numbers distinct = distinct_values(column, selection().rows, 3);
  require(!is_constant(column, selection().rows),
          "the response {} is always {}, so there is nothing to explain. Name another with `response`.", name,
          in_quotes(label_of(column, distinct[0])));
  require(distinct.size() == 2 || column.levels.empty(),
          "the response {} is text with more than two classes. Name a numeric or two-class column with `response`.",
          name);
  encoding_.family = settings.family != Family::automatic ? settings.family
                     : distinct.size() == 2               ? Family::binomial
                                                          : Family::gaussian;
  response_ = as_vector(column.values)(selection().rows);
  if (likelihood().coding() == Coding::two_classes) return encode_classes(distinct, settings.event);

  const std::string family = name_of(encoding_.family);
  require(column.levels.empty(), "`family {}` needs numbers, but the response {} is text.", family, name);
  require(settings.event.empty(), "`event` needs a binomial response, but {} is {}.", name, family);
  for (Index i = 0; i < rows(); ++i) {
    if (const std::string_view needed = likelihood().objection_to(response_[i]); !needed.empty()) {
      throw InputError(fmt::format("{}: {} is not {}, as `family {}` needs.",
                                   place_of(table(), selection().rows[i], column), response_[i], needed, family));
    }
  }
  if (likelihood().coding() == Coding::standardised) standardise_response();
}

void Design::standardise_response() {
  const Spread spread = spread_of(weights(), response_);
  require(std::isfinite(spread.sd), "the response {} is too large for double precision. Change its units.",
          in_quotes(encoding_.response));
  encoding_.response_centre = encoding_.intercept ? spread.mean : 0;
  encoding_.response_scale = encoding_.intercept ? spread.sd : std::hypot(spread.sd, spread.mean);
}

void Design::encode_classes(const Numbers& distinct, const std::string& event) {
  const Column& column = *selection().response;
  require(distinct.size() == 2, "`family binomial` needs two classes, but the response {} has more.",
          in_quotes(column.name));
  const Names labels{label_of(column, distinct[0]), label_of(column, distinct[1])};
  const auto is_event = [&](Index k) {
    char* end = nullptr;
    const bool same_number = std::strtod(event.c_str(), &end) == distinct[k] && *end == '\0' && column.levels.empty();
    return same_number || lower_case(trim(event)) == lower_case(labels[k]);
  };
  require(event.empty() || is_event(0) || is_event(1), "`event`: {} is not a class of {}, which has {} and {}.",
          in_quotes(event), in_quotes(column.name), in_quotes(labels[0]), in_quotes(labels[1]));
  const Index chosen = !event.empty() && is_event(0) ? 0 : 1;
  encoding_.classes = {labels[1 - chosen], labels[chosen]};
  response_ = (response_.array() == distinct[chosen]).cast<double>();
}

std::unique_ptr<Columns> Design::columns() const { return std::make_unique<View>(*this); }

Matrix Design::scaled(std::span<const Index> rows, Index width) const {
  Matrix block(rows.size(), width);
  fill(rows, block);
  for (Index i = 0; i < block.rows(); ++i)
    block(i, size()) = (response_[rows[i]] - encoding_.response_centre) / encoding_.response_scale;
  block.rightCols(width - size() - 1).setOnes();
  return block;
}

Matrix Design::scaled(Range rows) const { return scaled(indices_of(rows), size() + 1); }

const Matrix& Design::root() const { return root_ ? *root_ : root_.emplace(make_root()); }

Matrix Design::make_root() const {
  const Vector roots = weights().cwiseSqrt();
  const auto weighted = [&](Range part) -> Matrix {
    return roots.segment(part.first, part.size()).asDiagonal() * scaled(part);
  };
  const Range all{0, rows()};
  require_memory(8.0 * 4 * static_cast<double>((size() + 1) * std::min(rows(), size() + 1)), "the model",
                 "Use fewer predictors");
  if (rows() > size()) {
    constexpr Index kBlock = 1024;
    Matrix total = Matrix::Zero(size() + 1, size() + 1);
    for (Index block = 0; block < blocks_of(rows(), kBlock); ++block) total += gram(weighted(all.block(block, kBlock)));
    return semidefinite_root(total);
  }
  Matrix wide = weighted(all);
  if (!encoding_.intercept) return wide;
  // Centring leaves one row redundant. A reflection moves the redundancy into the first row, which is then dropped.
  const double shift = roots[0] + roots.norm();
  return wide.bottomRows(rows() - 1) - roots.tail(rows() - 1) * (wide.row(0) / shift);
}

}  // namespace lariat
