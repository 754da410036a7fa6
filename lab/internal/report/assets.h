#ifndef BPOOL_LAB_INTERNAL_REPORT_ASSETS_H_
#define BPOOL_LAB_INTERNAL_REPORT_ASSETS_H_

namespace bpool::internal {

// The files beside this one, which the build puts into assets.cc.in.
extern const char* const kChartCss;
extern const char* const kPageCss;
extern const char* const kPageJs;
extern const char* const kStepsCss;
extern const char* const kStepsJs;

}  // namespace bpool::internal

#endif  // BPOOL_LAB_INTERNAL_REPORT_ASSETS_H_
