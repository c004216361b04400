// Command fecdesign searches for a protograph by simulated annealing on an EXIT
// analysis, and prints it as an element of the MCS table's graphs.json.
//
//	go run ./internal/dev/fecdesign -from 9 -to 12 -bits 3 -punctured 1 -plain 4 -core 8 -rows 12
//
// The graphs are part of the on-air format: changing one needs a new version.
package main

import (
	"encoding/json"
	"flag"
	"log"
	"math/rand/v2"
	"os"
	"strings"

	"github.com/sirencast/sirencast/internal/phy/fec/mcs"
)

func main() {
	log.SetFlags(0)
	var g mcs.Graph
	flag.Float64Var(&g.From, "from", 0, "lowest Shannon limit, dB")
	flag.Float64Var(&g.To, "to", 1, "highest Shannon limit, dB")
	flag.IntVar(&g.Bits, "bits", 1, "bits on an axis")
	flag.IntVar(&g.Punctured, "punctured", 2, "data columns that are not sent")
	flag.IntVar(&g.Plain, "plain", 14, "data columns sent as signs")
	flag.IntVar(&g.Core, "core", 6, "core rows, at least 3")
	rows := flag.Int("rows", 18, "rows in all")
	resume := flag.String("resume", "", "a `file` with a graph to improve, in place of the flags above")
	steps := flag.Int("steps", 100_000, "changes to try")
	heat := flag.Float64("heat", 1, "factor on the first temperature")
	seed := flag.Uint64("seed", 1, "seed of the search")
	flag.Parse()

	g.Rows = make([]string, *rows)
	if *resume != "" {
		text, err := os.ReadFile(*resume)
		if err == nil {
			err = json.Unmarshal(text, &g)
		}
		if err != nil {
			log.Fatal(err)
		}
	}
	g, gaps := anneal(g, *steps, *heat, rand.New(rand.NewPCG(*seed, 0)))
	log.Printf("%d edges; predicted gaps %.3f and %.3f dB", strings.Count(strings.Join(g.Rows, ""), "1"), gaps[0], gaps[1])
	out := json.NewEncoder(os.Stdout)
	out.SetIndent("", "\t")
	if err := out.Encode(g); err != nil {
		log.Fatal(err)
	}
}
