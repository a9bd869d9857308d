package ladder

// maxCompared bounds the table of a comparison, which grows with the square of what a peer sends.
const maxCompared = 1 << 20

// compare returns the lines of both texts, with those outside a longest common subsequence marked.
func compare(before, after []string) (lines []line) {
	common := commonLengths(before, after)
	for i, j := 0, 0; i < len(before) || j < len(after); {
		switch {
		case i < len(before) && j < len(after) && before[i] == after[j]:
			lines = append(lines, line{Text: after[j]})
			i, j = i+1, j+1
		case i < len(before) && (j == len(after) || common == nil || common[i+1][j] >= common[i][j+1]):
			lines = append(lines, line{before[i], removed})
			i++
		default:
			lines = append(lines, line{after[j], added})
			j++
		}
	}
	return lines
}

// commonLengths holds at [i][j] how many lines a[i:] and b[j:] share. It is nil if they are too long.
func commonLengths(a, b []string) [][]int {
	if len(b) > maxCompared/(len(a)+1) {
		return nil
	}
	common := make([][]int, len(a)+1)
	for i := range common {
		common[i] = make([]int, len(b)+1)
	}
	for i := len(a) - 1; i >= 0; i-- {
		for j := len(b) - 1; j >= 0; j-- {
			if a[i] == b[j] {
				common[i][j] = common[i+1][j+1] + 1
			} else {
				common[i][j] = max(common[i+1][j], common[i][j+1])
			}
		}
	}
	return common
}
