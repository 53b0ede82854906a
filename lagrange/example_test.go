package lagrange_test

import (
	"context"
	"fmt"
	"log"

	"github.com/rsg/rsg"
	"github.com/rsg/rsg/lagrange"
)

// Choose items of the least cost that weigh at least 5. With the weight priced, each item is chosen alone.
func Example() {
	costs, weights := []float64{2, 6, 9}, []float64{2, 4, 3}
	problem := lagrange.Problem{
		Senses: []lagrange.Sense{lagrange.AtLeast},
		Subproblem: func(_, violations, multipliers []float64) (cost float64, _ error) {
			violations[0] = -5
			for j, weight := range weights {
				if costs[j]+multipliers[0]*weight < 0 {
					cost, violations[0] = cost+costs[j], violations[0]+weight
				}
			}
			return cost, nil
		},
	}
	result, err := lagrange.Maximize(context.Background(), problem, rsg.Options{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("no choice costs less than %.2f\n", result.Bound)
	// Output: no choice costs less than 6.50
}
