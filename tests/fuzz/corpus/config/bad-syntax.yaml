tree:
	a: [1
---
