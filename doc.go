// Package rsg minimises convex functions with kinks by the restarted
// subgradient method of Yang and Lin: run a stage, restart from its result with
// a smaller step, and lengthen the stages when progress stops.
//
// [Minimize] takes any function for which you can supply a subgradient, over the
// sets of package [github.com/rsg/rsg/set]. By default it needs no
// tuning. [SG], [RSG] and [R2SG] are the published methods, and [Theory] derives their
// parameters. [FreundLu] is a reconstruction of the paper's other baseline. To fit a regression, see package
// [github.com/rsg/rsg/linear].
//
// Every family of problems runs on one driver, [Restart], and shares [Options]
// and [Result].
package rsg
