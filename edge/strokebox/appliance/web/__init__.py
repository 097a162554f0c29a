"""The phone page.

A page is the server's drawing of the record, under the answers that have yet to reach it
(`static/page.js`). A field is an `answer` if it is stored as it is given, or else is in a `form`
(`parts.html`). A view ends in `replies.done` or `replies.refuse`. On a locked home kit, `privacy`
refuses every route that is not about the resident, so a new page is private by default. Give it a
place in test_every_page.py, which runs axe-core.
"""
