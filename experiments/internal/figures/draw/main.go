// Command draw redraws the figures of the docs. From the root of the checkout:
//
//	go run ./experiments/internal/figures/draw [-dir DIR] [PREFIX]
package main

import (
	"context"
	"flag"
	"fmt"
	"log"

	"github.com/raftwave/raftwave/experiments/internal/figures"
	"github.com/raftwave/raftwave/experiments/internal/runner"
	"github.com/raftwave/raftwave/node/kv"
)

func main() {
	log.SetFlags(0)
	dir := flag.String("dir", "docs/figures", "folder to draw into")
	flag.Parse()
	if runner.IsWorker() {
		runner.Work(context.Background(), kv.App())
	}
	if flag.NArg() > 1 {
		log.Fatal("usage: draw [-dir DIR] [PREFIX]")
	}
	paths, err := figures.Draw(*dir, flag.Arg(0))
	for _, path := range paths {
		fmt.Println(path)
	}
	if err != nil {
		log.Fatal(err)
	}
}
