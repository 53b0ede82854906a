package linear

import (
	"cmp"
	"context"
	"maps"
	"slices"

	"github.com/rsg/rsg/internal/solver/rows"
	"github.com/rsg/rsg/internal/solver/sandwich"
)

// findLone lists the entries that rest on so few rows or clusters that nothing shows how they vary.
func (s *sample) findLone(ctx context.Context, design *sandwich.Design, bread *sandwich.Bread) error {
	const mostTried = 4
	s.lone, s.nested = nil, nil
	if s.clusters != nil {
		s.findNested()
	}
	blamed := map[int]int{} // how many entries each row or cluster is most of
	for k, j := range s.entries {
		if s.restsOnOne(s.supports[k], bread) {
			s.lone = append(s.lone, j)
			blamed[s.unit(s.supports[k].Row)]++
		}
	}

	// Any other entry that needs such a unit is lone too, as the intercept is if that holds the reference level.
	units := slices.SortedFunc(maps.Keys(blamed), func(a, b int) int { return cmp.Or(blamed[b]-blamed[a], a-b) })
	for _, unit := range units[:min(len(units), mostTried)] {
		weights := slices.Clone(s.weights)
		for i := range weights {
			if s.unit(i) == unit {
				weights[i] = 0
			}
		}
		without, err := design.NewBread(ctx, weights)
		if err != nil {
			return err
		}
		s.lone = append(s.lone, without.Unidentified...)
	}
	s.lone = slices.Compact(slices.Sorted(slices.Values(s.lone)))
	return nil
}

// unit returns the cluster of a row, or else the row.
func (s *sample) unit(i int) int {
	if s.clusters == nil {
		return i
	}
	return s.clusters[i]
}

func (s *sample) restsOnOne(support sandwich.Support, bread *sandwich.Bread) bool {
	const noticeable, rounding = 0.01, 1e-8
	if s.clusters != nil && support.Units < loneUnits {
		return true
	}
	return support.Share > noticeable && support.Units < leastUnits && bread.Leverage(support.Row) > 1-rounding
}

// findNested lists the columns that lie within one cluster, which are lone. So is the
// intercept, if the rows that have none of those columns lie within one too.
func (s *sample) findNested() {
	const unseen, shared = -1, -2
	d := len(s.Columns.Mean)
	homes := slices.Repeat([]int{unseen}, d+1)
	visit := func(j, cluster int) {
		if homes[j] == unseen {
			homes[j] = cluster
		} else if homes[j] != cluster {
			homes[j] = shared
		}
	}
	eachColumn := func(i int, use func(j int)) {
		columns, values := s.Data.X.Row(i)
		for k, value := range values {
			if value != 0 {
				use(rows.Column(columns, k))
			}
		}
	}
	for i, cluster := range s.clusters {
		eachColumn(i, func(j int) { visit(j, cluster) })
	}
	for i, cluster := range s.clusters {
		isReference := true
		eachColumn(i, func(j int) { isReference = isReference && homes[j] == shared })
		if isReference {
			visit(d, cluster)
		}
	}
	for j, home := range homes[:d] {
		if _, dropped := slices.BinarySearch(s.dependent, j); home >= 0 && !dropped {
			s.nested = append(s.nested, j)
		}
	}
	s.lone = slices.Clone(s.nested)
	if s.Intercept && homes[d] != shared {
		s.lone = append(s.lone, d)
	}
}
