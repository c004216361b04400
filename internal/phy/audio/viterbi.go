package audio

import "slices"

// trellis is a chain of states that mostly stay as they are. Its costs are in nats.
type trellis struct {
	states int
	jump   float32 // to any state
	drift  float32 // to a neighbour, round a circle
}

// bestPath returns the likeliest state at each step. evidence adds a step's log-likelihoods to
// the scores.
func (t trellis) bestPath(steps int, evidence func(step int, scores []float32)) []int {
	const jumped = 2
	scores, next := make([]float32, t.states), make([]float32, t.states)
	moves, leaders := make([]int8, steps*t.states), make([]int, steps+1)
	for step := range steps {
		lead := scores[leaders[step]]
		for s, best := range scores {
			var move int8
			if v := scores[(s+1)%t.states] - t.drift; v > best {
				best, move = v, 1
			}
			if v := scores[(s+t.states-1)%t.states] - t.drift; v > best {
				best, move = v, -1
			}
			if lead-t.jump > best {
				best, move = lead-t.jump, jumped
			}
			next[s], moves[step*t.states+s] = best-lead, move
		}
		scores, next = next, scores
		evidence(step, scores)
		leaders[step+1] = max(slices.Index(scores, slices.Max(scores)), 0)
	}
	path := make([]int, steps)
	for step, s := steps-1, leaders[steps]; step >= 0; step-- {
		path[step] = s
		if move := moves[step*t.states+s]; move == jumped {
			s = leaders[step]
		} else {
			s = modulo(s+int(move), t.states)
		}
	}
	return path
}
