// A regression problem: encoded predictors, and a response that its family accepts.
#pragma once

#include "data/encoding/encoded_table.hpp"
#include "data/encoding/gaps.hpp"
#include "data/encoding/model_terms.hpp"
#include "data/shards/row_sums.hpp"
#include "matrix/columns.hpp"
#include "model/likelihood.hpp"

namespace lariat {

class Design : public EncodedTable {
 public:
  /// Reads the data if need be.
  Design(const Data& data, const ModelSettings& settings, Remarks remarks);
  Design(const ModelTerms& terms, Remarks remarks);
  /// Of rows that it does not hold. It then offers only its encoding, its root and the folds' moments.
  Design(const RowSums& sums, const ModelSettings& settings, Remarks remarks);

  bool holds_rows() const { return fold_moments_.empty(); }
  bool is_sparse() const { return sparse_ != nullptr; }
  /// Weighted sums of products of the scaled [X, y, 1].
  const std::vector<Matrix>& fold_moments() const { return fold_moments_; }

  const Likelihood& likelihood() const { return likelihood_of(encoding_); }
  /// As given, the number of its class, or the logarithm of a failure time. A Cox model's event is 1.
  const Vector& response() const { return response_; }
  /// With all that goes with it, in the data's units.
  Response observed() const;
  /// As solvers see it. One that is standardised has had its offset taken out.
  Response scaled_response() const;

  /// [X, y, 1], centred and scaled, without a copy of the data. It must not outlive this.
  std::unique_ptr<Columns> columns() const;
  /// These rows of [X, y].
  Matrix scaled(Range rows) const;
  /// A matrix F with F'F = [X, y]' diag(weights) [X, y], and no more rows than columns or observations.
  const Matrix& root() const;

  /// With the columns that data/encoding/recoding.hpp describes. Null if those are its own.
  std::shared_ptr<const Design> recoded() const;

  /// The cells that were imputed. Null if none was.
  const std::shared_ptr<const TableGaps>& gaps() const { return gaps_; }
  /// The table without them, which is what predictions for its own rows may use.
  std::shared_ptr<const Table> table_as_read() const;
  /// The same model on a completed table. The group terms are learnt from the first, and shared by the later ones.
  std::shared_ptr<const Design> completed(Table table, std::shared_ptr<const TableGaps> gaps) const;
  /// The same on a table that has `count` - 1 more completions of the incomplete rows at its end. A row's completions
  /// share its weight, and are held out together.
  std::shared_ptr<const Design> stacked(Table table, Index count) const;

  /// For another rank, which can then make completed ones from it.
  Design() = default;
  friend void describe(Fields& fields, Design& design);

 private:
  class View;

  void encode_groups(std::vector<GroupEncoding> groups);
  void learn_groups();
  void take_table(Table table, Selection selection);
  void encode_ordered(const Names& levels);
  void encode_response(const ModelSettings& settings, Remarks remarks);
  void encode_classes(const Numbers& distinct, const std::string& event, Remarks remarks);
  void encode_many_classes();
  void encode_events(const Numbers& distinct, const std::string& event, Remarks remarks);
  void encode_companions(const ModelSettings& settings);
  void encode_failure_times();
  void encode_prevalence(const ModelSettings& settings, Remarks remarks);
  void encode_censoring(Remarks remarks);
  void take_priors();
  void standardise_response();
  void standardise_response(Spread spread);
  Matrix scaled(std::span<const Index> rows, Index width) const;
  Matrix make_root() const;
  void adopt(const RowSums& sums);
  void compress();
  void report_constants(Remarks remarks) const;

  Vector response_, offsets_, strata_, sides_;
  SparseHandle sparse_;  // [X, y, 1]
  std::vector<Matrix> fold_moments_;
  mutable std::optional<Matrix> root_;
  std::shared_ptr<const TableGaps> gaps_;
};

/// For a fit that outlives its run.
std::shared_ptr<const Design> without_unused_columns(std::shared_ptr<const Design> design);

}  // namespace lariat
