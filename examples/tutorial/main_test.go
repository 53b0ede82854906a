package main

import (
	"context"
	"fmt"
)

func Example() {
	if err := run(context.Background(), "../data/"); err != nil {
		fmt.Println(err)
	}
	// Output:
	// tau=0.5 is optimal, and predicts [77 45]
	// tau=0.75 is optimal, and predicts [194 141]
	// tau=0.9 is optimal, and predicts [653 576]
}
