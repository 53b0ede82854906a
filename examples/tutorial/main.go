// Command tutorial is docs/tutorial.md in Go. Run it from the root of the repository.
package main

import (
	"context"
	"fmt"
	"log"

	"github.com/rsg/rsg/model"
	"github.com/rsg/rsg/table"
)

func main() {
	if err := run(context.Background(), "examples/data/"); err != nil {
		log.Fatal(err)
	}
}

func run(ctx context.Context, folder string) error {
	spec := model.Spec{
		Formula: `spending ~ factor(plan, ref = "free") + sex + ns(age, df = 3) + diseases`,
		Tau:     []float64{0.5, 0.75, 0.9},
		Cluster: "person",
	}
	result, err := model.Fit(ctx, table.Files(table.Options{}, folder+"spending.csv.gz"), spec, model.Options{})
	if err != nil {
		return err
	}
	predicted, err := result.Predict(ctx, table.Files(table.Options{}, folder+"patients.csv"), model.PredictOptions{})
	if err != nil {
		return err
	}
	for k, fit := range result.Fits {
		fmt.Printf("%s is %s, and predicts %.0f\n", predicted.Names[k], fit.Status, predicted.Values[k])
	}
	return nil
}
