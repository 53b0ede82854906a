package main

import (
	"context"
	"os"
	"path/filepath"

	"github.com/rsg/rsg/internal/dataset"
	"github.com/rsg/rsg/internal/text"
)

// The places that the paper gives for its data.
const (
	libsvmSite    = "https://www.csie.ntu.edu.tw/~cjlin/libsvmtools/datasets/"
	movieLensSite = "https://grouplens.org/datasets/movielens/ (in MovieLens 100K)"
)

type dataFile struct{ name, site string }

// find returns the path of the file in a folder or in one just below it, or "".
func (f dataFile) find(folder string) string {
	places := []string{folder}
	below, _ := os.ReadDir(folder) // without the folder, the file is missing
	for _, entry := range below {
		places = append(places, filepath.Join(folder, entry.Name()))
	}
	for _, place := range places {
		path := filepath.Join(place, f.name)
		if info, err := os.Stat(path); err == nil && !info.IsDir() {
			return path
		}
	}
	return ""
}

func readLIBSVM(ctx context.Context, path string) (*dataset.Data, error) {
	return text.Load(path, os.Stdin, func(source *text.Source) (*dataset.Data, error) {
		return dataset.Read(ctx, source, dataset.Options{}, dataset.Roles{})
	})
}

func readRatings(ctx context.Context, path string) (*dataset.Ratings, error) {
	return text.Load(path, os.Stdin, func(source *text.Source) (*dataset.Ratings, error) {
		return dataset.ReadRatings(ctx, source, dataset.Options{})
	})
}
