// Command fecmeasure finds the MCS table's thresholds by simulation, or checks them.
//
//	go run ./internal/dev/fecmeasure > table.json   # then move it to internal/phy/fec/mcs
//	go run ./internal/dev/fecmeasure -check
package main

import (
	"flag"
	"log"
	"os"
)

func main() {
	log.SetFlags(0)
	checking := flag.Bool("check", false, "count failures at the thresholds in force")
	effort := flag.Float64("effort", 1, "factor on the number of trials")
	seed := flag.Uint64("seed", 1, "seed of the data and noise")
	flag.Parse()
	if *checking {
		check(*effort, *seed)
	} else if err := writeTable(os.Stdout, measure(*effort, *seed)); err != nil {
		log.Fatal(err)
	}
}
