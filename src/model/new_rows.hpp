// Rows that a model has not seen, through its encoding.
#pragma once

#include "base/matrix.hpp"
#include "model/encoding.hpp"

namespace lariat {

class NewRows {
 public:
  /// Finds the columns by name. Throws InputError for one that is missing or of another type, or for an unseen level.
  /// The table must outlive this.
  NewRows(const Encoding& encoding, const Table& table);

  Index count() const { return count_; }
  /// These rows' predictors in the data's units, with NaN where one is missing. Constant ones are 0.
  Matrix block(Range rows) const;
  /// Null when the table lacks the response.
  const Column* response() const { return response_; }

 private:
  struct Source {
    const Numbers* values = nullptr;
    std::optional<double> level;
  };

  std::vector<Source> sources_;
  std::map<std::string, Numbers> codes_;  // Of the text columns
  const Column* response_;
  Index count_;
};

/// Each row's position among the `labels`, or NaN where it is missing. `what` names a label in the message about an
/// unseen one.
Numbers match_labels(const Column& column, const Names& labels, const std::string& source, std::string_view what);

std::string label_of(const Column& column, double value);

}  // namespace lariat
