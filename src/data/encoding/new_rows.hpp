// Rows that a model has not seen, through its encoding.
#pragma once

#include "base/algebra/matrix.hpp"
#include "data/encoding/encoding.hpp"
#include "matrix/sparse.hpp"

namespace lariat {

/// What had to be made up for one row.
struct RowFacts {
  /// The predictors of each column that was missing or unseen, and that now hold their training means.
  std::vector<Range> guessed;
  Indices uncalled;        ///< The same for the variants that have no call
  Indices missing;         ///< The first predictor of each guessed column that was missing
  Index environment = -1;  ///< Its place among the encoding's, if it has one of them
  bool has_gap = false, has_unseen_level = false, is_extrapolated = false;

  bool is_imputed() const { return has_gap || has_unseen_level; }
};

class NewRows {
 public:
  /// Finds the columns by name. Throws InputError for one that is absent or of another type, and for what the rules
  /// refuse. The encoding and the table must outlive this.
  NewRows(const Encoding& encoding, const Table& table, const NewRowSettings& rules);

  Index count() const { return count_; }
  const Table& table() const { return table_; }
  /// For each of the model's variants.
  const std::vector<VariantMatch>& variants() const { return variants_; }
  /// Any other predictors are then left at 0.
  bool has_only_genotypes() const { return table_.columns.empty() && !variants_.empty(); }
  /// These rows' predictors in the data's units. Constant ones are 0, and one whose training mean is unknown is NaN.
  Matrix block(Range rows, std::span<RowFacts> facts) const;
  /// Null when the table lacks them.
  const Column* response() const { return response_; }
  const Column* labels() const { return labels_; }
  const Column* find(const std::string& name) const;
  /// The offset plus the log exposure. A gap is an error, since no mean can stand in for it.
  Vector offsets() const;
  /// Each row's place among the training strata.
  Indices strata() const;

  /// How many cells of each column are missing, unseen or far out, in words.
  Names gaps_by_column() const;
  Names extrapolations_by_column() const;

 private:
  struct Source {
    const Column* column;
    Range predictors;
    Numbers codes;  ///< Of a category

    const Numbers& values() const { return codes.empty() ? column->values : codes; }
  };

  void add_source(const Table& table, Range predictors, const NewRowSettings& rules);
  void fill_variants(Range rows, Matrix& out, std::span<RowFacts> facts) const;
  void take_sparse(const Indices& predictor_of_place);
  void fill(const Source& source, double value, double* row, RowFacts& facts) const;
  bool is_far_out(Index predictor, double value) const;

  const Column& needed(const std::string& name) const;

  const Encoding& encoding_;
  const Table& table_;
  Names names_;
  std::map<std::string_view, const Column*> by_name_;
  SparseData sparse_;  // Has a column for each row, and a row for each predictor
  std::vector<Source> sources_;
  std::vector<VariantMatch> variants_;
  Numbers environments_;
  const Column *response_, *labels_;
  Index count_;
};

inline constexpr double kUnseen = -1;

/// Each row's position among the `labels`. NaN where it is missing, and kUnseen where it is none of them.
Numbers match_labels(const Column& column, const Names& labels, bool case_sensitive);

/// Throws InputError at the first of the `codes` that is unseen. `what` names a label.
void require_seen(const Table& table, const Column& column, const Numbers& codes, const Names& labels,
                  std::string_view what);

}  // namespace lariat
