package ldpc

const (
	// lanes is the widest vector, in floats.
	lanes = 16
	// certainty scales every check, and so limits its messages to 16 nats.
	certainty = 1 - 0x1p-22
	// maxBelief keeps a belief times two messages within a float's range.
	maxBelief = 0x1p80
	// agreementScale is the fixed-point 1 in which agreements are summed.
	agreementScale = 1 << 14
)

// updateGo is the exact sum-product update of one row's checks. Working on
// likelihood ratios L, with tanh(LLR/2) = (L−1)/(L+1), it needs no exp or log.
// messages holds the inverse of the ratio last sent along each edge, in an order
// that is the kernel's own. A check's agreement is the product of all its tanh
// terms; the sum and the least of those are returned.
//
// The conversions stop fused multiply-adds, so every tier rounds alike.
func updateGo(beliefs [][]float32, seed, messages, scratch []float32) (sum int32, least float32) {
	least = 1
	before := scratch[:len(beliefs)]
	for i, product := range seed {
		edges := messages[i*len(beliefs):][:len(beliefs)]
		for j, column := range beliefs {
			extrinsic := float32(column[i] * edges[j])
			column[i], edges[j], before[j] = extrinsic, (extrinsic-1)/(extrinsic+1), product
			product *= edges[j]
		}
		sum += int32(product * agreementScale)
		least = min(least, product)

		after := float32(1)
		for j := len(beliefs) - 1; j >= 0; j-- {
			others := float32(before[j] * after)
			after *= edges[j]
			zero, one := 1+others, 1-others
			inverse := 1 / (zero * one)
			edges[j] = one * one * inverse
			belief := beliefs[j][i] * (zero * zero * inverse)
			if belief > maxBelief {
				belief = maxBelief
			} else if belief < 1/maxBelief {
				belief = 1 / maxBelief
			}
			beliefs[j][i] = belief
		}
	}
	return sum, least
}
