"""A phone at the box's page, without a browser."""

import html
import re
import uuid


class Browser:
    def __init__(self, app, address="127.0.0.1"):
        self.client = app.test_client()
        self.client.environ_base["REMOTE_ADDR"] = address
        self.get = self.client.get

    def post(self, path, headers=None, **form):
        token = re.search(r'name="token" value="(\w+)"', self.get("/pair").text)[1]
        return self.client.post(path, data={"token": token} | form, headers=headers)

    def open_form(self, path, name):
        """Return a function that sends that page's form as it is now, with some answers."""
        form = self.get(path).text.partition(f'id="{name}"')
        action = re.findall(r'action="([^"]*)"', form[0])[-1]
        inputs = re.findall(
            r'type="hidden" name="(\w+)" value="([^"]*)"', form[2].partition("</form>")[0]
        )
        hidden = {key: html.unescape(value) for key, value in inputs} | {"author": uuid.uuid4().hex}
        return lambda **answers: self.post(action, **hidden | answers)

    def read(self, path):
        """Return a page's words."""
        page = re.sub(r"<(style|script).*?</\1>|<[^>]*>", " ", self.get(path).text, flags=re.DOTALL)
        return " ".join(html.unescape(page).split())

    def message(self, visit_id=1):
        text = re.search(
            r" readonly>(.*?)</textarea>", self.get(f"/visits/{visit_id}").text, re.DOTALL
        )
        return html.unescape(text[1])
