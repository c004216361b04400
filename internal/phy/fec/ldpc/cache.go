package ldpc

import (
	"sync"

	"github.com/sirencast/sirencast/internal/phy/fec/mcs"
)

// Lifting takes as long as an easy decoding, and a carousel or an evaluation
// asks for the same few codes over and over. One is under 100 kB.
const maxCached = 32

type cacheKey struct {
	graph *mcs.Graph
	lift  int
}

var cache struct {
	sync.Mutex
	codes map[cacheKey]func() *Code
}

// Lifted returns a protograph's code for columns of so many bits, as a
// mcs.Layout gives.
func Lifted(g *mcs.Graph, lift int) *Code {
	key := cacheKey{g, lift}
	cache.Lock()
	code, ok := cache.codes[key]
	if !ok {
		if len(cache.codes)%maxCached == 0 {
			cache.codes = make(map[cacheKey]func() *Code)
		}
		code = sync.OnceValue(func() *Code { return newCode(g, lift) })
		cache.codes[key] = code
	}
	cache.Unlock()
	return code()
}
